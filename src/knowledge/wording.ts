import { createHash } from "node:crypto";
import { clip } from "../text/clip.ts";

export const digestOf = (text: string) => createHash("sha256").update(text).digest("hex");

/** The same for a sentence whatever its case, spacing and final stop. Operators count: `a < b` is not `a > b`. */
export function idOf(sentence: string): string {
  const tokens = sentence
    .normalize("NFKC")
    .toLowerCase()
    .match(/[\p{L}\p{N}]+|[<>=!+*/%&|]/gu);
  return digestOf(tokens?.join(" ") ?? sentence).slice(0, 8);
}

/** Text on one line of bounded length. */
export function singleLine(text: string, most = 400): string {
  return clip(text.replace(/[\s\p{Cc}]+/gu, " ").trim(), most);
}
