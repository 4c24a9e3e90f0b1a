import type { ScopeBlock } from "../records/gate-results.ts";
import type { Thread } from "../records/thread.ts";
import { withUnixLineEnds } from "../text/decode.ts";
import { codeSpan } from "../text/fence.ts";
import { fencedBlocks } from "../text/markdown.ts";
import { Problem } from "../text/problem.ts";
import { readLists } from "./lists.ts";

/** Each wildcard costs time on each changed path, so a stranger gets only so many. */
const mostFromOthers = { characters: 4_000, wildcards: 200 };

/** Unites the scope blocks of the body and its staged comments. */
export function readScopeBlock(thread: Pick<Thread, "body" | "byWriter" | "comments">): ScopeBlock {
  const allow = new Set<string>();
  const deny = new Set<string>();
  const diagnostics = new Set<string>();
  const sources = [{ where: "the issue's body", body: thread.body, byWriter: thread.byWriter }];
  for (const { author, body, byWriter, staged } of thread.comments) {
    if (staged) sources.push({ where: `a staged comment by ${author}`, body, byWriter });
    else if (scopeBlocksIn(body).length > 0) {
      diagnostics.add(`A scope block by ${author} does not count, because its comment is not staged.`);
    }
  }

  let fromOthers = "";
  for (const { where, body, byWriter } of sources) {
    for (const block of scopeBlocksIn(body)) {
      const lists = readLists(block.text);
      if ("why" in lists) throw unreadable(where, lists);
      for (const glob of lists.deny) deny.add(glob);
      if (byWriter) {
        for (const glob of lists.allow) allow.add(glob);
        continue;
      }
      if (lists.allow.length > 0) {
        diagnostics.add(`The allow list in ${where} does not count, because no writer wrote it.`);
      }
      fromOthers += lists.deny.join("\n");
      const wildcards = fromOthers.match(/\*+|[?[,]/g)?.length ?? 0;
      if (fromOthers.length > mostFromOthers.characters || wildcards > mostFromOthers.wildcards)
        throw tooLong(where);
    }
  }
  return { allow: [...allow], deny: [...deny], diagnostics: [...diagnostics] };
}

function scopeBlocksIn(markdown: string) {
  if (!/dangeresque.scope/i.test(markdown)) return [];
  return fencedBlocks(withUnixLineEnds(markdown)).filter(({ language }) =>
    /^dangeresque[\p{Pd}_]scope$/iu.test(language),
  );
}

function unreadable(where: string, { line, text, why }: { line: number; text: string; why: string }) {
  return new Problem({
    type: "scope_block",
    message: `The scope block in ${where} cannot be read at its line ${line}, ${codeSpan(text.trim().slice(0, 120))}: ${why}.`,
    suggestion:
      "Edit the block so that it has an `allow:` or `deny:` line, then one glob a line, such as `- src/**`. Then run again.",
  });
}

function tooLong(where: string) {
  return new Problem({
    type: "scope_block",
    message: `The deny list in ${where} is over ${mostFromOthers.characters} characters or ${mostFromOthers.wildcards} wildcards, the most for someone without write access.`,
    suggestion: "Shorten the list, or move it to a staged comment of your own. Then run again.",
  });
}
