import { bulletsUnder } from "../bullets.ts";

/** A quotation as a model gave it, not yet checked. */
export interface Cited {
  source: string;
  line?: number;
  lastLine?: number;
  quote: string;
}

const CLOSING_MARKS: Record<string, string> = {
  '"': '"”',
  "“": '”"',
  "„": "“”",
  "«": "»",
  "‘": "’",
  "'": "'",
  "`": "`",
};

// In a link, in code, in angle brackets, or bare.
const SOURCE =
  /^(?:\*\*)?(?:\[([^\]\n]{0,500})\]\((\S{1,2000})\)|`([^`\n]{1,2000})`|<([^\s<>]{1,2000})>|([^\s"“—*]{1,2000}))(?:\*\*)?/;
const LINES = /(?::L?|#L)(\d{1,9})(?:[-–]L?(\d{1,9})|:\d{1,9})?$/;
const LINES_AFTER = /^(?::|,? \(?lines? )(\d{1,9})(?:[-–](\d{1,9}))?/;

export const isUrl = (source: string) => /^[a-z][a-z\d+.-]{0,20}:\/\//i.test(source);

/** Every bullet under `## Evidence`. A nested one is a remark, unless it has the form of a citation. */
export function readCitations(report: string): Cited[] {
  return bulletsUnder(report, "Evidence").flatMap(({ text, below }) => {
    const nested = below
      .map(readBullet)
      .filter(({ source, line, quote }) => quote && (line || isUrl(source)));
    const own = readBullet(text);
    return own.quote || nested.length === 0 ? [own, ...nested] : nested;
  });
}

function readBullet(text: string): Cited {
  const [whole = "", label, target, ...others] = SOURCE.exec(text) ?? [];
  const linked = target && (isUrl(target) || !LINES.test(label?.replaceAll("`", "") ?? "") ? target : label);
  const written = linked?.replaceAll("`", "") ?? others.find(Boolean) ?? "";
  const rest = text.slice(whole.length);
  const place = readSource(written.replace(/[:,]$/, ""));
  const [, line, lastLine] = (!isUrl(place.source) && LINES_AFTER.exec(rest)) || [];
  return { ...place, ...numbered(line, lastLine), quote: quoteIn(rest) };
}

/** Takes `path:12`, `path:12-15`, `path#L12` or a URL apart. */
export function readSource(written: string): Omit<Cited, "quote"> {
  const text = written.trim().slice(0, 2000);
  const lines = isUrl(text) ? null : LINES.exec(text);
  return { source: text.slice(0, lines?.index), ...numbered(lines?.[1], lines?.[2]) };
}

function numbered(line?: string, lastLine?: string) {
  return { ...(line && { line: Number(line) }), ...(lastLine && { lastLine: Number(lastLine) }) };
}

/** From the first quotation mark to the last that can close it, since quoted code has marks of its own. */
function quoteIn(text: string): string {
  const fenced = /^`{3,}[\w-]*\n/m.exec(text);
  const start = text.search(/["“„«`]|(?<![\p{L}\p{N}])['‘]/u);
  if (fenced && fenced.index === start) {
    return (
      text
        .slice(start + fenced[0].length)
        .split(/^`{3,}$/m)[0]
        ?.trim() ?? ""
    );
  }
  const end = Math.max(
    ...[...(CLOSING_MARKS[text[start] ?? ""] ?? "")].map((mark) => text.lastIndexOf(mark)),
  );
  return start >= 0 && end > start ? text.slice(start + 1, end).trim() : "";
}
