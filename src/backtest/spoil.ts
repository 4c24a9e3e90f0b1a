import type { Parts } from "../evidence/change-parts.ts";
import { testsOfOtherSide } from "../evidence/crossed-trees.ts";
import type { Storage } from "../project/open.ts";
import { emptied } from "../toolchains/languages/emptied-tests.ts";
import { languageOf } from "../toolchains/languages/index.ts";
import { inlineTests, isCode } from "../toolchains/languages/source-text.ts";
import { commitEdits, type Edit } from "../workspace/commit-edits.ts";
import { readAt } from "../workspace/commit-files.ts";
import type { Git } from "../workspace/git.ts";

/** Up to two wrong versions of a commit, which the gates must not pass. One that equals the commit is left out. */
export async function spoiledCopies(
  { repository }: Storage,
  parts: Parts,
): Promise<{ how: string; commit: string }[]> {
  async function copy(how: string, parent: string, edits: Edit[]) {
    const message = `Spoiled: ${how}`;
    const { tree } = await repository.describe(await commitEdits(repository, { parent, edits, message }));
    if (tree === (await repository.describe(parts.head)).tree) return [];
    return [{ how, commit: await repository.commit(tree, [parts.base], message) }];
  }
  return [
    ...(await copy("tests emptied", parts.head, await emptyingNewTests(repository.git, parts))),
    ...(await copy("source left out", parts.base, testsOfOtherSide(parts, "base"))),
  ];
}

async function emptyingNewTests(git: Git, parts: Parts): Promise<Edit[]> {
  const onBase = async (path: string) => (await readAt(git, parts.base, path)) ?? "";
  const texts = new Map<string, string>();
  for (const path of parts.tests.head.filter(isCode))
    texts.set(path, emptied(path, await onBase(path), (await readAt(git, parts.head, path)) ?? ""));
  for (const { path, base, head } of parts.mixed.filter(({ head }) => head)) {
    const [was, is] = [inlineTests(path, base), inlineTests(path, head)];
    texts.set(path, `${is.code}\n${emptied(path, was.tests, is.tests)}\n`);
  }
  // Some languages run the examples in a source file's documentation as tests.
  for (const path of parts.source) {
    const withoutNewExamples = languageOf(path)?.withoutNewExamples;
    const text = withoutNewExamples && (texts.get(path) ?? (await readAt(git, parts.head, path)));
    if (text) texts.set(path, withoutNewExamples(await onBase(path), text));
  }
  const testData = parts.tests.all.filter((path) => !isCode(path));
  return [{ paths: testData, from: parts.base }, ...[...texts].map(([path, content]) => ({ path, content }))];
}
