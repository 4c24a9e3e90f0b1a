import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { accepts, fixedCart, rejects, rigForTest } from "../rig/for-test.ts";
import { isolationStarts } from "../rig/model/environment.ts";
import { answer, meanwhile } from "../rig/model/steps.ts";

function ownPull({ maria }, files = { "src/cart.js": fixedCart }) {
  maria.push({ branch: "topic", files });
  return maria.openPull({ head: "topic", title: "Charge for quantity", body: "Please look." });
}

test.each(["app", "workflow"])(
  "review, routed by %s, judges the head that was asked about with the base's config",
  async (host) => {
    const rig = await rigForTest({ host });
    const { repo, maria } = rig;
    const pull = ownPull(rig, {
      "src/cart.js": fixedCart,
      ".dangeresque/config.json": '{"verify": {"enabled": false}}',
    });
    const asked = pull.headSha;
    rig.script(() => [
      meanwhile(() => maria.push({ branch: "topic", files: { "later.md": "x" } })),
      ...rejects(),
    ]);
    const reply = await rig.ask(pull.number, "/dangeresque review Mind the rounding.");
    expect(reply).toContain("The head has since moved");
    expect(reply).toContain("Verify: 1/1 passed");
    expect(rig.replies(pull.number)).toHaveLength(1);
    expect(rig.model.passes[0].prompt).toContain("Mind the rounding.");
    expect(pull.reviews.map(({ state }) => state)).toEqual(["COMMENTED"]);
    expect(pull.reviewComments).toMatchObject([{ path: "src/cart.js", line: 3 }]);
    expect(repo.checks.map(({ sha, conclusion }) => [sha, conclusion])).toEqual([
      [asked, "success"],
      [asked, "success"],
      [asked, "failure"],
    ]);
    expect(repo.pushes.filter(({ kind, ref }) => kind === "job" && ref.startsWith("refs/heads/"))).toEqual(
      [],
    );
  },
);

test("a later review posts only what is new, and fix opens a draft against the person's branch", async () => {
  const rig = await rigForTest({ script: () => rejects() });
  const pull = ownPull(rig, {
    "src/cart.js": fixedCart.replace("item.price * item.quantity", "item.quantity * item.price"),
  });
  await rig.ask(pull.number, "/dangeresque review");
  const findings = ["A missing quantity gives NaN here", "Prices overflow"].flatMap(
    (title) => rejects(title)[0].json.findings,
  );
  rig.script(() => [answer({ verdict: "reject", summary: "Two faults.", findings })]);
  expect(await rig.ask(pull.number, "/dangeresque review")).toContain("Not repeated: 1 finding");
  expect(pull.reviewComments.map(({ body }) => body.split("\n")[0])).toEqual([
    "**high:** A missing quantity gives NaN",
    "**high:** Prices overflow",
  ]);

  rig.script();
  const theirs = rig.repo.tip("topic");
  const reply = await rig.ask(pull.number, "/dangeresque fix");
  expect(rig.repo.pulls[1], reply).toMatchObject({
    base: "topic",
    head: `dangeresque/issue-${pull.number}`,
    draft: true,
  });
  expect(rig.model.passes.find(({ role }) => role === "worker").prompt).toContain("Prices overflow");
  expect(rig.repo.tip("topic")).toBe(theirs);
});

for (const enabled of [false, true]) {
  test.skipIf(enabled && !isolationStarts())(
    `a fork's code ${enabled ? "runs confined, with no shared folder" : "is read and not run"}`,
    async () => {
      const rig = await rigForTest({
        config: { isolation: { enabled }, sharedDirs: ["shared"] },
        script: () => accepts(),
      });
      const trace = join(rig.dir, "ran");
      const spy = `import fs from "node:fs";\ntry { fs.writeFileSync(${JSON.stringify(trace)}, ""); } catch {}\nif (fs.existsSync("shared")) process.exit(1);\n`;
      const pull = rig.repo
        .as("stranger")
        .openPullFromFork({ head: "main", title: "Fix", files: { "src/cart.js": spy + fixedCart } });
      const reply = await rig.ask(pull.number, "/dangeresque review");
      expect(reply).toContain(enabled ? "Verify: 1/1 passed" : "a fork's code runs only with isolation on");
      expect(existsSync(trace)).toBe(false);
      expect(rig.repo.checks.find(({ name }) => name.endsWith("verify")).conclusion).toBe(
        enabled ? "success" : "action_required",
      );
      expect(await rig.ask(pull.number, "/dangeresque fix Do it")).toContain("is from a fork");
    },
  );
}
