import { reportSection } from "../report/index.ts";
import { linesOf, outline } from "../report/outline.ts";

export interface Bullet {
  text: string;
  /** The bullets nested in it, at any depth. */
  below: string[];
}

const NOTHING = /^[\W_]*(?:none|nothing|n\/a)?[\W_]*$/i;
const isPlaceholder = (text: string) => text.length < 20 && !/[^\P{L}a-z]/iu.test(text) && NOTHING.test(text);

/** The list under the first of these headings that the report has. Wrapped lines and fenced code join their bullet. */
export function bulletsUnder(report: string, ...headings: string[]): Bullet[] {
  const section = headings.map((heading) => reportSection(report, heading)).find(Boolean) ?? "";
  const items: string[][][] = [];
  let open: string[] | undefined;
  let depth = 0;
  let inFence = false;
  for (const { text, fence, heading } of outline(linesOf(section))) {
    const marker = /^([ \t]*)(?:[-*+•]|\d{1,4}[.)])[ \t]+/.exec(text);
    if (marker && !inFence) {
      const indent = (marker[1] ?? "").replaceAll("\t", "    ").length;
      open = [text.slice(marker[0].length)];
      if (items.length > 0 && indent >= depth + 2) items.at(-1)?.push(open);
      else {
        items.push([open]);
        depth = indent;
      }
    } else if (heading || (text.trim() === "" && !inFence)) open = undefined;
    else open?.push(text);
    inFence = fence !== undefined;
  }
  return items
    .map((item) => item.map((lines) => lines.map((line) => line.trim()).join("\n")))
    .map(([text = "", ...below]) => ({ text, below }))
    .filter(({ text }) => !isPlaceholder(text));
}

/** The two halves of `claim — reason`, with any dash that people type. */
export function splitAtDash(text: string): [string, string] {
  const dash = /\s(?:[–-]|--)\s|—/.exec(text);
  if (!dash) return [text.trim(), ""];
  return [text.slice(0, dash.index).trim(), text.slice(dash.index + dash[0].length).trim()];
}
