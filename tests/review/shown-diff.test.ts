import { readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { showDiff } from "../../src/review/shown-diff.ts";
import { Git } from "../../src/workspace/git.ts";
import { changes, fixedCart, projectForTest } from "../support/cli.ts";
import { checkoutWith, folderWith } from "../support/project.ts";

const lines = (count, word) => Array.from({ length: count }, (_, at) => `// ${word} ${at}\n`).join("");

async function shownAfter(files, edit, room?) {
  const project = await checkoutWith({ "README.md": "A shop.\n", ...files });
  function commit() {
    project.git("add", "--all");
    project.git("commit", "--quiet", "--message", "Work");
    return project.git("rev-parse", "HEAD").trim();
  }
  const base = commit();
  edit(project);
  const wanted = { base, from: base, to: commit(), testPaths: ["a-test/**"], room };
  const diff = await showDiff(new Git(project.root, project.env), {
    ...wanted,
    path: join(folderWith().root, "whole.patch"),
  });
  return { ...diff, order: [...diff.text.matchAll(/^diff --git .* b\/(.*)$/gm)].map(([, path]) => path) };
}

test("source comes before tests and docs, and what the base marks is only listed", async () => {
  const marks = {
    ".gitattributes": "gen/** linguist-generated=true\r\ngen/kept.js -linguist-generated\r\n",
    "lib/.gitattributes": "*.js linguist-vendored\nours.js linguist-vendored=false\n",
  };
  const generated = ["app/package-lock.json", "gen/añadir [id].js", "lib/deep/theirs.js"];
  const written = ["gen/kept.js", "lib/ours.js", "a-test/a.js", "README.md"];
  const diff = await shownAfter(marks, ({ write }) => {
    for (const path of [...generated, ...written]) write(path, `// ${path}\n`);
  });

  expect(diff).toMatchObject({ order: written, generated, unshown: [] });
  expect(readFileSync(diff.path, "utf8")).toContain("+// lib/deep/theirs.js");
});

test("a change cannot hide a file by marking it, by moving it, or with a NUL byte", async () => {
  const files = { ".gitattributes": "gen/** linguist-generated\n", "src/b.js": lines(20, "b") };
  const diff = await shownAfter(files, ({ root, write }) => {
    write(".gitattributes", "** linguist-generated\n");
    write(".git/info/attributes", "** linguist-vendored\n");
    write("src/a.js", "// a\n");
    write("src/c.js", "// \0\n");
    rmSync(join(root, "src/b.js"));
    write("gen/b.js", lines(21, "b"));
  });

  expect(diff).toMatchObject({ generated: [], unshown: ["src/c.js"] });
  expect(diff.text).toMatch(/\+\/\/ b 20\n.*\+\/\/ a\n/s);
});

test("one huge file pushes no other out, and is named", async () => {
  const edit = ({ root, write }) => {
    rmSync(join(root, "a.js"));
    symlinkSync("z.js", join(root, "a.js"));
    write("huge.js", lines(1000, "huge"));
    write("z.js", "// the fix\n");
  };
  const diff = await shownAfter({ "a.js": "// a\n" }, edit, 2000);

  expect(diff).toMatchObject({ order: ["a.js", "a.js", "z.js", "huge.js"], unshown: ["huge.js"] });
  expect(diff.text.length).toBeLessThanOrEqual(2000);
});

test("a fix beside 60,000 generated lines is shown to one reviewer; as written code they are named", async () => {
  const script = ({ role }) =>
    role === "worker"
      ? changes({ "api/client.js": lines(60_000, "call"), "src/cart.js": fixedCart })
      : undefined;
  const project = await projectForTest({
    script,
    files: { ".gitattributes": "api/** linguist-generated\n" },
  });
  const { record } = await project.implement();

  expect(project.roles()).toEqual(["worker", "reviewer"]);
  expect(project.model.passes[1].prompt).toMatch(/^\+.*item\.price \* item\.quantity/m);
  expect(project.model.passes[1].prompt).not.toContain("// call 0");
  expect(record.bot.unshown).toBeUndefined();

  const unmarked = await projectForTest({ script, config: { review: { panel: false } } });
  const { stdout } = await unmarked.cli("run", "--issue-fixture", unmarked.fixture, "--mode", "IMPLEMENT");
  expect(unmarked.model.passes[1].prompt).toContain("Written code is missing below");
  expect(stdout).toMatch(/Not shown to the reviewers in full.*`api\/client\.js`/);
});
