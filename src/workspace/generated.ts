import { mkdir, mkdtemp, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, posix } from "node:path";
import type { ChangedFile } from "../records/gate-results.ts";
import { bytesAt } from "./commit-files.ts";
import { Git } from "./git.ts";
import { removeTree } from "./remove.ts";

const MARKS = ["linguist-generated", "linguist-vendored"];
const NOT_MARKED = ["unspecified", "unset", "false"];

/**
 * The paths of the changed files that `base` marks as generated or vendored. The change's own marks do not count, and a
 * renamed file must have been marked under its old name too, so that nobody can hide a file in the change itself.
 */
export async function generatedFiles(
  git: Git,
  base: string,
  files: Pick<ChangedFile, "path" | "from">[],
): Promise<Set<string>> {
  const names = files.flatMap(({ path, from }) => (from ? [path, from] : [path]));
  const marked = await markedPaths(git, base, names);
  const generated = files.filter(({ path, from = path }) => marked.has(path) && marked.has(from));
  return new Set(generated.map(({ path }) => path));
}

/** Git is asked in an empty repository that holds only the base's attribute files, since it would read others too. */
async function markedPaths(git: Git, base: string, paths: string[]): Promise<Set<string>> {
  const attributeFiles = await attributeFilesAbove(git, base, paths);
  if (![...attributeFiles.values()].some((content) => content.includes("linguist-"))) return new Set();

  const folder = await mkdtemp(join(tmpdir(), "dangeresque-marks-"));
  try {
    const empty = new Git(folder, git.env);
    await empty.run(["init", "--quiet", "--template="]);
    for (const [path, content] of attributeFiles) {
      await mkdir(dirname(join(folder, path)), { recursive: true });
      await writeFile(join(folder, path), content);
    }
    const settings = ["-c", "core.attributesFile=/dev/null", "-c", "core.ignoreCase=false"];
    const answer = await empty.run([...settings, "check-attr", "-z", "--stdin", ...MARKS], {
      input: paths.join("\0"),
      env: { GIT_ATTR_NOSYSTEM: "1" },
    });
    return readMarks(answer);
  } finally {
    await removeTree(folder);
  }
}

async function attributeFilesAbove(git: Git, commit: string, paths: string[]): Promise<Map<string, Buffer>> {
  const folders = new Set(["."]);
  for (const path of paths)
    for (let folder = posix.dirname(path); !folders.has(folder); folder = posix.dirname(folder))
      folders.add(folder);

  const found = new Map<string, Buffer>();
  for (const folder of folders) {
    const path = posix.join(folder, ".gitattributes");
    const content = await bytesAt(git, commit, path);
    if (content) found.set(path, content);
  }
  return found;
}

/** Each answer has three fields: the path, the attribute and its value. */
function readMarks(answer: string): Set<string> {
  const fields = answer.split("\0");
  const marked = new Set<string>();
  for (let at = 0; at + 2 < fields.length; at += 3) {
    const [path = "", , value = ""] = fields.slice(at, at + 3);
    if (!NOT_MARKED.includes(value)) marked.add(path);
  }
  return marked;
}
