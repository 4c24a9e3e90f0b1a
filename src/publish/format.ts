import type { RunRecord } from "../records/schema.ts";
import { clip } from "../text/clip.ts";
import { inertCode, inertLine } from "./escape.ts";

/** GitHub's limit is 65,536; the rest is room for markers. */
export const MAX_BODY = 60_000;

/** An optional part of a comment or a pull request. It escapes what it shows. */
export type Section = (record: RunRecord) => string | undefined;

/** Someone else's words, on one line of bounded length. */
export const words = (text: string, most = 400) => inertLine(clip(text, most));

export const code = (text: string) => inertCode(clip(text, 300));

export const place = ({ path, line }: { path?: string; line?: number }) =>
  path ? code(line ? `${path}:${line}` : path) : "";

export function duration(ms: number): string {
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60
    ? `${minutes} min ${seconds % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function tokens(count: number): string {
  if (count < 1000) return String(count);
  return count < 999_950 ? `${(count / 1000).toFixed(1)}k` : `${(count / 1_000_000).toFixed(2)}M`;
}

export const dollars = (amount: number) => `$${amount.toFixed(amount > 0 && amount < 0.01 ? 4 : 2)}`;

export function bullets(items: string[], most = 20): string {
  const more = items.length > most ? [`and ${items.length - most} more`] : [];
  return [...items.slice(0, most), ...more].map((item) => `- ${item}`).join("\n");
}

export function table(head: string[], rows: string[][], most = 50): string {
  const lines = [head, head.map(() => "---"), ...rows.slice(0, most)].map((row) => `| ${row.join(" | ")} |`);
  return lines.join("\n") + (rows.length > most ? `\n\nAnd ${rows.length - most} more.` : "");
}

export const folded = (title: string, body: string) =>
  `<details><summary>${title}</summary>\n\n${body}\n\n</details>`;

export const paragraphs = (...parts: (string | undefined | false)[]) => parts.filter(Boolean).join("\n\n");

/** Joins as many whole parts as fit. A part is never cut, as that could leave a block open. */
export function fitting(parts: (string | undefined)[], most: number): string {
  const notice = "_Some details did not fit here. The run's record has them._";
  let room = most - notice.length;
  const kept = parts.filter((part) => {
    if (!part || part.length + 2 > room) return false;
    room -= part.length + 2;
    return true;
  });
  return paragraphs(...kept, kept.length < parts.filter(Boolean).length && notice);
}
