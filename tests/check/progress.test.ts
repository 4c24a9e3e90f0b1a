import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { whatFailed } from "../../src/backtest/real-tests.ts";
import { Streak } from "../../src/backtest/streak.ts";
import { adds, sumOf, sumProject, testsOf, theFix } from "../evidence/sum.ts";
import { folderWith } from "../support/project.ts";

test("check's log names each command, its place in the list and the time so far", async () => {
  const commands = [
    { name: "lint", cmd: "true" },
    { name: "test", cmd: "node --test", proves: true },
  ];
  const project = await sumProject({ verify: { commands, baseline: true } });
  for (const [path, text] of Object.entries(theFix)) writeFileSync(join(project.root, path), text);

  const { stderr } = await project.cli("check");
  expect(stderr).toMatch(/ {4}lint on the base, 1 of 2 \(\d+ s so far\)\n/);
  expect(stderr).toMatch(/ {4}test on the change, 2 of 2 \(\d+ s so far\)\n/);
});

test("backtest says at once that the commands fail on the head, and stops after three commits that fail alike", async () => {
  const project = await sumProject({ command: { cmd: "echo 'no rule to make test' >&2; exit 2" } });
  for (const count of [1, 2, 3, 4, 5])
    project.commit(
      { "sum.js": sumOf(`a + ${count}`), [`test/${count}.test.js`]: testsOf(adds) },
      `Fix ${count}`,
    );

  const { code, stderr } = await project.cli("backtest", "--reference");
  expect(code).toBe(2);
  expect(stderr).toMatch(
    /newest commit.*\nwarning: The verify command `test` exited with 2: no rule to make test/,
  );
  expect(stderr).toMatch(/3 commits in a row ended in the same way.*no rule to make test/);
  expect(stderr.match(/\[1\/\d+\] \w+ Fix \d/g)).toHaveLength(3);
});

test("backtest --reference installs once for commits that list the same dependencies", async () => {
  const log = join(folderWith().root, "installs");
  const project = await sumProject({
    files: { ".gitignore": "deps\n.dangeresque/runs/\n" },
    config: { setup: [{ name: "install", cmd: `mkdir deps && echo installs >>${log} && echo 1 >deps/one` }] },
    command: { cmd: "test -e deps/one && node --test" },
  });
  project.commit(theFix, "Add");

  const { stdout } = await project.cli("backtest", "--reference", "--json");
  expect(JSON.parse(stdout).cases).toMatchObject([{ outcome: "accepted" }]);
  // Each worktree installs for itself.
  expect(readFileSync(log, "utf8").trim().split("\n").length).toBeLessThanOrEqual(2);
});

test("a commit that works, or fails otherwise, starts the count again", () => {
  const streak = new Streak({ headIsDoubtful: false });
  const alike = (count) => Array.from({ length: count }, (_, index) => `npm failed after ${index}0 ms`);
  const causes = [...alike(4), undefined, ...alike(4), "pip failed", ...alike(4)];
  expect(causes.flatMap((cause) => streak.add(cause) ?? [])).toEqual([]);
  expect(streak.add("npm failed after 7 ms")).toMatch(/^5 commits in a row/);
});

test("a failed command is quoted from its first error on", () => {
  const stderr_excerpt = `${"   Compiling libc v0.2.1 --error-format=json\n".repeat(20)}error[E0152]: duplicate lang item\n`;
  const result = { name: "test", exit_code: 101, stdout_excerpt: "", stderr_excerpt };
  expect(whatFailed("verify", result)).toBe(
    "verify command `test` exited with 101: error[E0152]: duplicate lang item",
  );
});
