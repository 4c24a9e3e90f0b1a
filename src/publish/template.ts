import type { RunRecord } from "../records/schema.ts";
import { linesOf, outline, wordsOf } from "../report/outline.ts";
import { inertWithin } from "./escape.ts";
import { fitting, MAX_BODY, paragraphs } from "./format.ts";

const BOX = /^(\s*(?:[-*+]|\d+[.)])\s+)\[[ xX]\]/;
/** A bold line that serves as a heading, with any aside and any text after it: `**Release note** *(optional)*: none`. */
const BOLD_HEADING = /^\*\*([^*]+)\*\*(\s*[*_]?\(.*\)[*_]?)?(:?)\s*(.*)$/;
/** The first line of a named block, such as "```release-note". */
const BLOCK_OPENING = /^ {0,3}(?:`{3,}|~{3,})\s*([\w-]+)/;

interface Section {
  title: string;
  heading?: string;
  /** What follows a bold heading on its own line. */
  inline?: string;
  lines: string[];
}

function boldHeading(line: string): Pick<Section, "title" | "inline"> | undefined {
  const [, title, , colon, inline] = BOLD_HEADING.exec(line) ?? [];
  if (!title) return undefined;
  const isSentence = Boolean(inline) && !colon && !/[:?]$/.test(title);
  return isSentence ? undefined : { title, inline };
}

/** With `titles`, a bold line starts a section only if it is one of them. Any other is part of an answer. */
function sectionsOf(text: string, titles?: string[]): Section[] {
  const sections: Section[] = [{ title: "", lines: [] }];
  let inComment = false;
  for (const { text: line, heading, fence } of outline(linesOf(text))) {
    const found = inComment || fence ? undefined : (heading ?? boldHeading(line));
    const title = wordsOf(found?.title ?? "");
    const startsSection = found && (heading || !titles || titles.includes(title));
    if (startsSection) sections.push({ ...found, title, heading: line, lines: [] });
    else sections.at(-1)?.lines.push(line);
    inComment = line.lastIndexOf("<!--") > line.lastIndexOf("-->") || (inComment && !line.includes("-->"));
  }
  return sections;
}

/** Each line, with the name of the fenced block that it belongs to: "" for one with no name. */
function withBlocks(lines: string[]): { text: string; block?: string }[] {
  let open: string | undefined;
  return outline(lines).map(({ text, fence }) => {
    const block = open ?? (fence ? (BLOCK_OPENING.exec(text)?.[1] ?? "") : undefined);
    open = fence ? block : undefined;
    return { text, block };
  });
}

/** The worker's answer in a section, without what it only copied from the template. */
function answerTo(section: Section, given: Section[]): string {
  const own = given.find(({ title }) => title === section.title);
  if (!own) return "";
  const copied = new Set([section.inline ?? "", ...section.lines].map((line) => line.trim()).filter(Boolean));
  const text = [own.inline ?? "", ...own.lines].join("\n").replace(/<!--[\s\S]*?-->/g, "");
  return withBlocks(text.split("\n"))
    .filter(({ text, block }) => block !== undefined || !(BOX.test(text) || copied.has(text.trim())))
    .map(({ text }) => text)
    .join("\n")
    .trim();
}

/** What the SUMMARY has to say under a heading that the worker left out, by the heading's words. */
function fallbacksOf({ bot }: RunRecord) {
  const field = (label: string) =>
    bot.summary_block
      ?.split(/\n| \| /)
      .find((line) => line.startsWith(`${label}: `))
      ?.slice(label.length + 2);
  return new Map([
    [/\btest|verif/, field("Verify")],
    [/descri|summary|what|change|why|motivation/, field("Finding") ?? bot.title ?? field("Proof")],
  ]);
}

/** The template with the worker's prose under its headings. Every box is the template's own, and unticked. */
export function fillTemplate(template: string, record: RunRecord): string {
  const sections = sectionsOf(template);
  const titles = sections.map(({ title }) => title);
  const given = sectionsOf(record.bot.description ?? "", titles);
  const fallbacks = fallbacksOf(record);
  const answers = sections.map((section) => {
    const isChecklist = section.lines.some((line) => BOX.test(line));
    const [topic, fallback] =
      (!isChecklist && [...fallbacks].find(([words]) => words.test(section.title))) || [];
    if (topic) fallbacks.delete(topic);
    return inertWithin(answerTo(section, given) || fallback || "", 3000).markdown;
  });
  // Tools read the first block of a name, such as `release-note`, so the template's empty one has to go.
  const answeredBlocks = new Set(
    answers.flatMap((answer) => withBlocks(linesOf(answer)).map(({ block }) => block)),
  );

  const filled = sections.map(({ heading, lines }, index) => {
    const underline = /^(?:=+|-+)\s*$/.test(lines[0] ?? "") ? `\n${lines.shift()}` : "";
    const kept = withBlocks(lines)
      .filter(({ block }) => !block || !answeredBlocks.has(block))
      .map(({ text }) => text.replace(BOX, "$1[ ]"));
    return paragraphs(heading && heading + underline, kept.join("\n").trim(), answers[index]);
  });
  return fitting(filled.filter(Boolean), MAX_BODY / 2);
}
