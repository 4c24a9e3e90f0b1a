import { editedPaths, type SubmoduleEdit } from "../records/gate-results.ts";
import type { RunRecord } from "../records/schema.ts";
import { codeSpan, listed } from "../text/fence.ts";

/** What the commit could not hold, and damage to its files. */
export function sideEffectLooks({ bot }: RunRecord): { text: string; path?: string }[] {
  const { submodule_edits: edits = [], nested_repositories: nested = [], damage = [] } = bot;
  const texts = edits.map(describeEdit);
  if (nested.length > 0) texts.push(`Left out, as each is a git repository of its own: ${listed(nested)}.`);
  return [
    ...texts.map((text) => ({ text })),
    ...damage.map(({ path, detail }) => ({ path, text: `Possible damage: ${detail}` })),
  ];
}

function describeEdit(edit: SubmoduleEdit): string {
  const what = `Edited inside a submodule, and so not in the commit: ${listed(editedPaths([edit]))}.`;
  return edit.patch
    ? `${what} The patch is ${codeSpan(edit.patch)}, on the machine that did the work.`
    : what;
}
