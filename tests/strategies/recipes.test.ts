import { expect, test } from "vitest";
import { changes, exit, fixedCart, projectForTest, report, reportText, write } from "../support/cli.ts";

const matrix = `## Test framework

node:test

## Coverage matrix

| Seam | Happy | Error | Authorisation |
|---|---|---|---|
| POST /cart | \`test/e2e.test.js::adds an item\` | test/e2e.test.js::refuses a bad price | test/e2e.test.js::refuses a stranger |
| GET /health | test/e2e.test.js::adds an item | gap: out of time | n/a: it is public |`;

test.each([
  ["ends well", [], "success"],
  ["fails half way", [exit(1)], "failure"],
])("an authorisation case with no test shows as a gap when the worker %s", async (_, end, result) => {
  const steps = [
    write("test/e2e.test.js", 'test("adds an item");\ntest("refuses a bad price");\n'),
    report(reportText({ mode: "TEST", files: ["test/e2e.test.js"], body: matrix })),
    ...end,
  ];
  const project = await projectForTest({
    config: { verify: { commands: [{ name: "test", cmd: "test -f test/e2e.test.js" }] } },
    script: ({ role }) => (role === "worker" ? steps : undefined),
  });
  const { record } = await project.run("--mode", "TEST", "--recipe", "e2e");

  expect(record.result).toBe(result);
  expect(
    record.bot.coverage.map((row) => [row.happy.state, row.error.state, row.authorisation.state]),
  ).toEqual([
    ["covered", "covered", "gap"],
    ["covered", "gap", "not_applicable"],
  ]);
  expect(record.bot.summary_block).toMatch(/Coverage: 3\/5 cases have a test.* Gaps: 2/);
});

test("a repository's own recipe adds instructions, a reviewer and a required section", async () => {
  const recipe =
    "\uFEFF---\r\nreviewers: security\r\nsections: [Rollback]\r\n---\r\nKeep the old column.\r\n";
  const project = await projectForTest({
    config: { maxRounds: 1 },
    files: { ".dangeresque/recipes/Migration.md": recipe },
    script: ({ role }) => (role === "worker" ? changes({ "src/cart.js": fixedCart }) : undefined),
  });
  const { record } = await project.implement("--recipe", "migration");

  expect(project.model.passes[0].instructions).toContain("Keep the old column.");
  expect(project.roles().toSorted()).toEqual(["reviewer", "security", "worker"]);
  expect(record).toMatchObject({ result: "partial_success", failure_categories: ["recipe_unmet"] });
});
