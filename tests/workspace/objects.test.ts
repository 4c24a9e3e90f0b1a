import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { filesAt } from "../../src/workspace/commit-files.ts";
import { diffOf } from "../../src/workspace/diff.ts";
import { Git } from "../../src/workspace/git.ts";
import { projectForTest } from "../support/cli.ts";

test("questions to git that are asked at once each get their own answer, whatever the others name", async () => {
  const { root, env, commit, git } = await projectForTest();
  for (const [name, target] of Object.entries({
    inside: "docs/größe 1.md",
    outside: "../issue.json",
    broken: "gone",
  }))
    symlinkSync(target, join(root, name));
  const head = commit({ "docs/größe 1.md": "one\n", "docs/deep/two.md": "", big: "x".repeat(9 * 2 ** 20) });
  const repository = new Git(root, env);
  const files = filesAt(repository, head);

  const paths = ["big", "outside", "inside", "broken", "../x", "/etc", "a\nb", "docs", "./docs/deep/two.md"];
  const [big, ...rest] = await Promise.all(paths.map(files.read));
  expect(big).toHaveLength(8 * 2 ** 20);
  expect(rest).toEqual([undefined, "one\n", undefined, undefined, undefined, undefined, undefined, ""]);
  expect(await Promise.all(["docs/", "big", "none"].map(files.list))).toEqual([["docs/größe 1.md"], [], []]);

  expect(await repository.commitOf("refs/heads/later")).toBeUndefined();
  git("branch", "later");
  expect(await repository.commitOf("refs/heads/later")).toBe(head);
  // Git dies of the first.
  const answers = await Promise.allSettled([
    repository.objects.read(`${head}:../../x`),
    repository.commitOf("HEAD"),
  ]);
  expect(answers).toMatchObject([{ status: "rejected" }, { value: head }]);
});

test("a diff whose listing spans many chunks gives every file and line", async () => {
  const { root, env, base, commit } = await projectForTest();
  const names = Array.from({ length: 600 }, (_, index) => `new/${"long-name-".repeat(10)}${1000 + index}`);
  const head = commit({
    ...Object.fromEntries(names.map((name) => [name, `${name}\n`])),
    zero: "\0\0secret\n",
  });
  const { files, added } = await diffOf(new Git(root, env), base, head);
  expect(files.map(({ path, binary }) => [path, binary])).toEqual([
    ...names.map((name) => [name, false]),
    ["zero", true],
  ]);
  expect(added.map(({ text }) => text)).toEqual([...names, "\0\0secret"]);
});
