import { expect, test } from "vitest";
import { cartCharging, changes, reportText, rigForTest } from "../rig/for-test.ts";
import { read, report, write } from "../rig/model/index.ts";

const config = { requireInvestigation: false };
const asWorker = (steps) => (pass) => (pass.role === "worker" ? steps(pass) : undefined);

test("a review thread is fixed and answered", async () => {
  const rig = await rigForTest({ config, engine: "claude" });
  const { repo, maria } = rig;
  const issue = rig.openIssue();
  await rig.ask(issue, "/stage IMPLEMENT --no-review");
  const [pull] = repo.pulls;

  const safer = cartCharging("item.price * (item.quantity ?? 1)");
  rig.script(
    asWorker(({ prompt }) => {
      const id = pull.reviewComments[0].id;
      expect(prompt).toContain(`${id}`);
      const body = `## Feedback\n\n- \`${id}\` (fixed) — It now counts as one.`;
      return [write("src/cart.js", safer), report(reportText({ files: ["src/cart.js"], body }))];
    }),
  );
  maria.review(pull.number, {
    state: "CHANGES_REQUESTED",
    body: "Nearly.",
    comments: [{ path: "src/cart.js", line: 3, body: "What if quantity is missing?" }],
  });
  await rig.settle();

  expect(rig.model.passes.at(-2).prompt).toContain("What if quantity is missing?");
  expect(repo.file(pull.head, "src/cart.js")).toBe(safer);
  const [thread, ...replies] = pull.reviewComments;
  expect(replies).toMatchObject([
    {
      replyTo: thread.id,
      body: expect.stringContaining(`**Fixed** in ${pull.headSha.slice(0, 7)}.\n\nIt now counts as one.`),
    },
  ]);
  expect(rig.runs()).toHaveLength(2);
});

test("two pull requests that overlap and pass alone fail together", async () => {
  const limits = (first, last) => `export const first = ${first};\n\n\n\n\n\nexport const last = ${last};\n`;
  const rig = await rigForTest({
    engine: "claude",
    config: { ...config, verify: { commands: [{ name: "limits", cmd: "node check.mjs" }] } },
    files: {
      "limits.mjs": limits(1, 10),
      "check.mjs": 'import { first, last } from "./limits.mjs";\nprocess.exit(first < last ? 0 : 1);\n',
    },
  });
  const { repo } = rig;
  const [one, other] = [rig.openIssue(), rig.openIssue()];
  for (const [issue, text] of [
    [one, limits(6, 10)],
    [other, limits(1, 5)],
  ]) {
    rig.script(asWorker(() => [read("limits.mjs"), ...changes({ "limits.mjs": text })]));
    expect(await rig.ask(issue, "/stage IMPLEMENT --no-review")).toContain("Opened draft pull request");
  }
  expect(repo.pulls[0].body).not.toContain("Overlaps");
  expect(repo.pulls[1].body).toContain("#3 also changes `limits.mjs`. `/stage VERIFY --with 3`");

  rig.script();
  const branchPushes = () => repo.pushes.filter(({ ref }) => ref.startsWith("refs/heads/")).length;
  const before = branchPushes();
  expect(await rig.ask(other, "/stage VERIFY --with 3")).toMatch(/FAIL.*`limits` exited with 1/s);
  expect(branchPushes()).toBe(before);
});
