import { characterEntities } from "character-entities";

const UNSEEN = new Set(["script", "style", "template"]);
const BLOCK = /^(?:p|div|br|hr|li|tr|td|th|d[dt]|h[1-6]|pre|title|section|article|blockquote)$/;

/** The text of an HTML page, a line for each block. One pass, whatever is left unclosed. */
export function textOfHtml(html: string): string {
  const parts: string[] = [];
  const opening = /<(?:!--|[!?]|(\/?)([a-z][\w-]{0,40}))/gi;
  let at = 0;
  for (let tag = opening.exec(html); tag; tag = opening.exec(html)) {
    parts.push(html.slice(at, tag.index));
    const name = tag[2]?.toLowerCase() ?? "";
    at = endOf(html, tag[0] === "<!--" ? /-->/g : />/g, opening.lastIndex);
    if (UNSEEN.has(name) && !tag[1]) at = endOf(html, new RegExp(`</${name}\\s{0,20}>`, "gi"), at);
    if (BLOCK.test(name)) parts.push("\n");
    opening.lastIndex = at;
  }
  const lines = [...parts, html.slice(at)]
    .join("")
    .replace(/&(#?\w{1,32});/g, decoded)
    .split("\n");
  return lines.filter((line) => line.trim() !== "").join("\n");
}

function endOf(html: string, closing: RegExp, from: number): number {
  closing.lastIndex = from;
  return closing.test(html) ? closing.lastIndex : html.length;
}

function decoded(whole: string, name: string): string {
  if (Object.hasOwn(characterEntities, name)) return characterEntities[name] ?? whole;
  const code = name.startsWith("#") ? Number(name.slice(1).replace(/^x/i, "0x")) : 0;
  return Number.isInteger(code) && code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : whole;
}
