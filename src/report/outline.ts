import { withUnixLineEnds } from "../text/decode.ts";

export interface Line {
  text: string;
  /** The marks of the fence that is open after this line. */
  fence?: string;
  heading?: { level: number; title: string };
}

export function linesOf(report: string): string[] {
  return withUnixLineEnds(report.replace(/^\uFEFF/, "")).split("\n");
}

/** Finds fences and headings line by line: a full Markdown parser is quadratic on some of what a model can write. */
export function outline(lines: string[]): Line[] {
  let fence: string | undefined;
  return lines.map((text, index) => {
    const marks = /^ {0,3}(`{3,}|~{3,})/.exec(text);
    const rest = text.slice(marks?.[0].length);
    if (fence) {
      if (marks?.[1]?.startsWith(fence) && rest.trim() === "") fence = undefined;
      return { text, fence };
    }
    if (marks && !(marks[1]?.startsWith("`") && rest.includes("`"))) fence = marks[1];
    return { text, fence, heading: fence ? undefined : headingOf(text, lines[index + 1] ?? "") };
  });
}

function headingOf(text: string, next: string): Line["heading"] {
  const hashes = /^ {0,3}(#{1,6})\s/.exec(text);
  if (hashes) return { level: hashes[1]?.length ?? 1, title: text.slice(hashes[0].length) };
  const isUnderlined = /^ {0,3}(?:={2,}|-{2,})\s*$/.test(next) && /^ {0,3}(?:\*\*|\p{L})/u.test(text);
  return isUnderlined ? { level: next.includes("=") ? 1 : 2, title: text } : undefined;
}

/** The words of a text, without case, emphasis, punctuation or invisible characters. */
export function wordsOf(text: string): string {
  const visible = text.normalize("NFKC").replace(/\p{Default_Ignorable_Code_Point}/gu, "");
  return (visible.toLowerCase().match(/\p{L}+/gu) ?? []).join(" ");
}

/**
 * What stands under the first heading of this name, up to the next heading of its level or above.
 * Unless it has to match `exactly`, a heading that begins with the name will do.
 */
export function reportSection(report: string, heading: string, { exactly = false } = {}): string | undefined {
  const lines = outline(linesOf(report));
  const wanted = wordsOf(heading);
  const titles = lines.map((line) => line.heading && wordsOf(line.heading.title));
  const exact = titles.indexOf(wanted);
  const start = exact >= 0 || exactly ? exact : titles.findIndex((title) => title?.startsWith(`${wanted} `));
  const found = lines[start];
  if (!found?.heading) return undefined;

  const { level } = found.heading;
  const below = lines.slice(start + (found.text === found.heading.title ? 2 : 1));
  const end = below.findIndex((line) => line.heading && line.heading.level <= level);
  const section = end < 0 ? below : below.slice(0, end);
  return section
    .map(({ text }) => text)
    .join("\n")
    .trim();
}

/** The text without the section under a heading of exactly this name. */
export function withoutSection(report: string, heading: string): string {
  let skippedLevel: number | undefined;
  const kept = outline(linesOf(report)).filter((line) => {
    if (line.heading && wordsOf(line.heading.title) === wordsOf(heading)) skippedLevel = line.heading.level;
    else if (line.heading && skippedLevel && line.heading.level <= skippedLevel) skippedLevel = undefined;
    return skippedLevel === undefined;
  });
  return kept
    .map(({ text }) => text)
    .join("\n")
    .trim();
}
