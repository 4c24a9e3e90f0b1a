import { createHash } from "node:crypto";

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
  const line = text.replace(/[\s\p{Cc}]+/gu, " ").trim();
  return line.length > most ? `${line.slice(0, most - 1).replace(/[\uD800-\uDBFF]$/, "")}…` : line;
}
