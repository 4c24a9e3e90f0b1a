import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Parts } from "../evidence/change-parts.ts";
import { cross } from "../evidence/change-parts.ts";
import { inlineTests, isCode } from "../evidence/source-text.ts";
import type { Storage } from "../project/open.ts";
import { readAt } from "../workspace/commit-files.ts";
import { leaseWorktree, releaseWorktree } from "../workspace/pool.ts";

const OPENS_TEST =
  /^\s*(?:(?:it|test|specify)(?:\.\w+)*[( ]\s*['"`]|(?:async )?def test|func Test|(?:pub |async )*fn |(?:public )?(?:void|fun) )/;
const IS_SCAFFOLD =
  /^\s*(?:$|[})\]]|import |from |use |package |"[\w./]+"$|@|#|\/\/|\/?\*|class |mod |describe\b|['"]use |(?:const|let|var) .*require\()/;

/** Each test of a file as a range of lines, and the lines outside all tests. */
function layout(text: string) {
  const lines = text.split("\n");
  const tests: { from: number; to: number; text: string }[] = [];
  const outside: string[] = [];
  const depth = (line = "") => (line.trim() ? line.search(/\S/) : Number.POSITIVE_INFINITY);
  for (let from = 0; from < lines.length; from++) {
    if (!OPENS_TEST.test(lines[from] ?? "")) {
      outside.push(lines[from] ?? "");
      continue;
    }
    let to = from + 1;
    while (to < lines.length && depth(lines[to]) > depth(lines[from])) to++;
    tests.push({ from, to, text: lines.slice(from, to).join("\n").trim() });
    from = to - 1;
  }
  return { lines, tests, outside };
}

/** A test file whose new and changed tests have nothing in them. Where cases are added in a table, it is as it was. */
export function emptied(path: string, before: string, after: string): string {
  const [old, now] = [layout(before), layout(after)];
  const known = new Set(old.outside);
  if (before && now.outside.some((line) => !known.has(line) && !IS_SCAFFOLD.test(line))) return before;
  const unchanged = new Set(old.tests.map(({ text }) => text));
  for (const { from, to } of now.tests.filter(({ text }) => !unchanged.has(text)).toReversed()) {
    const first = now.lines[from] ?? "";
    // Go refuses a file whose imports are no longer used, which would give the copy away.
    if (path.endsWith(".go")) {
      now.lines.splice(from + 1, 0, "\tif true { return }");
      continue;
    }
    const body = path.endsWith(".py") ? [`${/^\s*/.exec(first)?.[0]}    pass`] : [];
    now.lines.splice(
      from,
      to - from,
      first.replace(/(=>|function ?\([^)]*\)).*\)(;?)\s*$/, "$1 {})$2"),
      ...body,
    );
  }
  return now.lines.join("\n");
}

/** Source without its new examples, which Rust and Python run as tests. */
function withoutNewExamples(before: string, after: string): string {
  const known = new Set(before.split("\n"));
  const hasNewCheck = (block: string) =>
    block.split("\n").some((line) => !known.has(line) && /assert|```/.test(line));
  return after
    .replace(/(?:^[ \t]*\/\/[/!].*\n)+/gm, (block) =>
      hasNewCheck(block) ? block.replace(/\/\/[/!]/g, "//") : block,
    )
    .replace(/^[ \t]*>>> .*/gm, (line) => (known.has(line) ? line : `${line}  # doctest: +SKIP`));
}

/** Two wrong versions of a commit, which the gates must not pass. */
export async function spoiledCopies(
  { repository }: Storage,
  parts: Parts,
): Promise<{ how: string; commit: string }[]> {
  const worktree = await leaseWorktree(repository, parts.head);
  const commit = async (how: string) => ({
    how,
    commit: await repository.commit(await worktree.snapshot(), [parts.base], `Spoiled: ${how}`),
  });
  try {
    const data = parts.tests.all.filter((path) => !isCode(path));
    if (data.length > 0) await worktree.takeFrom(parts.base, data);
    for (const path of parts.tests.head.filter(isCode)) {
      const [before = "", after = ""] = await Promise.all(
        [parts.base, parts.head].map((at) => readAt(repository.git, at, path)),
      );
      await worktree.overwrite(path, emptied(path, before, after));
    }
    for (const { path, base, head } of parts.mixed) {
      const [was, is] = [inlineTests(path, base), inlineTests(path, head)];
      await worktree.overwrite(path, `${is.code}\n${emptied(path, was.tests, is.tests)}\n`);
    }
    for (const path of parts.source.filter((each) => /\.(?:rs|py)$/.test(each))) {
      const text = await readFile(join(worktree.path, path), "utf8").catch(() => "");
      await worktree.overwrite(
        path,
        withoutNewExamples((await readAt(repository.git, parts.base, path)) ?? "", text),
      );
    }
    const first = await commit("tests emptied");
    await cross(worktree, parts, "base");
    return [first, await commit("source left out")];
  } finally {
    await releaseWorktree(worktree.path);
  }
}
