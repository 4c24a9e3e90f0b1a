import { stripVTControlCharacters } from "node:util";

const CLOSES =
  /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)(?=[\s:]{0,20}(?:[\w./-]{0,200}#\d|GH-\d|https?:\/\/))/gi;
const SKIPS_CI = /\[((?:skip|no) (?:ci|actions)|(?:ci|actions) skip)\]|^(skip-checks):/gim;
const CREDITS = /^(co-authored-by|signed-off-by|on-behalf-of):.*$/gim;

/** A commit message that closes no issue, mentions and credits no one, and does not switch CI off. */
export function commitMessage({ texts, issue }: { texts: string[]; issue: number }): string {
  const [subject = "", ...body] = stripVTControlCharacters(texts.join("\n\n"))
    .replace(/[^\P{C}\n\t]/gu, "")
    .replace(CREDITS, "")
    .trim()
    .split("\n");
  const text = [[...subject].slice(0, 100).join("") || "Update files", body.join("\n").trim().slice(0, 4000)]
    .filter(Boolean)
    .join("\n\n");
  const inert = text
    .replace(SKIPS_CI, "($1$2)")
    .replace(/(?<!\w)@(?=\w)/g, "@ ")
    .replace(/\n{3,}/g, "\n\n")
    .replace(CLOSES, "see");
  return `${inert}\n\nRefs #${issue}`;
}

export const CHECKPOINT_SUBJECT = "Save the work of an interrupted run";
