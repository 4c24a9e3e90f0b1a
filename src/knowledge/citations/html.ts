import { htmlTokens } from "../../text/html.ts";

const UNSEEN = new Set(["script", "style", "template"]);
const BLOCKS = new Set(
  "p div br hr li tr td th dd dt h1 h2 h3 h4 h5 h6 pre title section article blockquote".split(" "),
);

/** The text of an HTML page, a line for each block. */
export function textOfHtml(html: string): string {
  const parts: string[] = [];
  let openUnseen = 0;
  for (const token of htmlTokens(html)) {
    if (token.kind === "text") {
      if (openUnseen === 0) parts.push(token.text);
    } else if (UNSEEN.has(token.name)) {
      openUnseen = Math.max(0, openUnseen + (token.kind === "opening" ? 1 : -1));
    } else if (BLOCKS.has(token.name)) {
      parts.push("\n");
    }
  }
  const lines = parts.join("").split("\n");
  return lines.filter((line) => line.trim() !== "").join("\n");
}
