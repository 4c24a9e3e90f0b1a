import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { accepts, fixedCart, rejects, sandboxForTest } from "../sandbox/for-test.ts";
import { isolationStarts } from "../sandbox/model/environment.ts";
import { answer, meanwhile } from "../sandbox/model/steps.ts";

function ownPull({ maria }, files = { "src/cart.js": fixedCart }) {
  maria.push({ branch: "topic", files });
  return maria.openPull({ head: "topic", title: "Charge for quantity", body: "Please look." });
}

test.each(["app", "workflow"])(
  "review, routed by %s, judges the head that was asked about with the base's config",
  async (host) => {
    const sandbox = await sandboxForTest({ host });
    const { repo, maria } = sandbox;
    const pull = ownPull(sandbox, {
      "src/cart.js": fixedCart,
      ".dangeresque/config.json": '{"verify": {"enabled": false}}',
    });
    const asked = pull.headSha;
    sandbox.script(() => [
      meanwhile(() => maria.push({ branch: "topic", files: { "later.md": "x" } })),
      ...rejects(),
    ]);
    const reply = await sandbox.ask(pull.number, "/dangeresque review Mind the rounding.");
    expect(reply).toContain("The head has since moved");
    expect(reply).toContain("Verify: 1/1 passed");
    expect(sandbox.replies(pull.number)).toHaveLength(1);
    expect(sandbox.model.passes[0].prompt).toContain("Mind the rounding.");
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
  const sandbox = await sandboxForTest({ script: () => rejects() });
  const pull = ownPull(sandbox, {
    "src/cart.js": fixedCart.replace("item.price * item.quantity", "item.quantity * item.price"),
  });
  await sandbox.ask(pull.number, "/dangeresque review");
  const findings = ["A missing quantity gives NaN here", "Prices overflow"].flatMap(
    (title) => rejects(title)[0].json.findings,
  );
  sandbox.script(() => [answer({ verdict: "reject", summary: "Two faults.", findings })]);
  expect(await sandbox.ask(pull.number, "/dangeresque review")).toContain("Not repeated: 1 finding");
  expect(pull.reviewComments.map(({ body }) => body.split("\n")[0])).toEqual([
    "**high:** A missing quantity gives NaN",
    "**high:** Prices overflow",
  ]);

  sandbox.script();
  const theirs = sandbox.repo.tip("topic");
  const reply = await sandbox.ask(pull.number, "/dangeresque fix");
  expect(sandbox.repo.pulls[1], reply).toMatchObject({
    base: "topic",
    head: `dangeresque/issue-${pull.number}`,
    draft: true,
  });
  expect(sandbox.model.passes.find(({ role }) => role === "worker").prompt).toContain("Prices overflow");
  expect(sandbox.repo.tip("topic")).toBe(theirs);
});

for (const enabled of [false, true]) {
  test.skipIf(enabled && !isolationStarts())(
    `a fork's code ${enabled ? "runs confined, with no shared folder" : "is read and not run"}`,
    async () => {
      const sandbox = await sandboxForTest({
        config: { isolation: { enabled }, sharedDirs: ["shared"] },
        script: () => accepts(),
      });
      const trace = join(sandbox.dir, "ran");
      const spy = `import fs from "node:fs";\ntry { fs.writeFileSync(${JSON.stringify(trace)}, ""); } catch {}\nif (fs.existsSync("shared")) process.exit(1);\n`;
      const pull = sandbox.repo
        .as("stranger")
        .openPullFromFork({ head: "main", title: "Fix", files: { "src/cart.js": spy + fixedCart } });
      const reply = await sandbox.ask(pull.number, "/dangeresque review");
      expect(reply).toContain(enabled ? "Verify: 1/1 passed" : "a fork's code runs only with isolation on");
      expect(existsSync(trace)).toBe(false);
      expect(sandbox.repo.checks.find(({ name }) => name.endsWith("verify")).conclusion).toBe(
        enabled ? "success" : "action_required",
      );
      expect(await sandbox.ask(pull.number, "/dangeresque fix Do it")).toContain("is from a fork");
    },
  );
}
