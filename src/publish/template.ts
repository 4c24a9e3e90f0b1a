import type { RunRecord } from "../records/schema.ts";
import { linesOf, outline, wordsOf } from "../report/outline.ts";
import { inertWithin } from "./escape.ts";
import { fitting, MAX_BODY, paragraphs } from "./format.ts";

const BOX = /^(\s*(?:[-*+]|\d+[.)])\s+)\[[ xX]\]/;

function sectionsOf(text: string) {
  const sections: { title: string; heading?: string; lines: string[] }[] = [{ title: "", lines: [] }];
  let inComment = false;
  for (const { text: line, heading, fence } of outline(linesOf(text))) {
    const title =
      inComment || fence ? undefined : (heading?.title ?? /^\*\*([^*]+)\*\*:?\s*$/.exec(line)?.[1]);
    if (title === undefined) sections.at(-1)?.lines.push(line);
    else sections.push({ title: wordsOf(title), heading: line, lines: [] });
    inComment = line.lastIndexOf("<!--") > line.lastIndexOf("-->") || (inComment && !line.includes("-->"));
  }
  return sections;
}

/** The template with the worker's prose under its headings. Every box is the template's own, and unticked. */
export function fillTemplate(template: string, { bot }: RunRecord): string {
  const given = sectionsOf(bot.description ?? "");
  const field = (label: string) =>
    bot.summary_block
      ?.split(/\n| \| /)
      .find((line) => line.startsWith(`${label}: `))
      ?.slice(label.length + 2);
  const fallbacks = new Map([
    [/\btest|verif/, field("Verify")],
    [/descri|summary|what|change|why|motivation/, field("Finding") ?? bot.title ?? field("Proof")],
  ]);
  const filled = sectionsOf(template).map(({ title, heading, lines }) => {
    const isChecklist = lines.some((line) => BOX.test(line));
    const [topic, fallback] = (!isChecklist && [...fallbacks].find(([pattern]) => pattern.test(title))) || [];
    if (topic) fallbacks.delete(topic);
    const own = given
      .find((section) => section.title === title)
      ?.lines.filter((line) => !BOX.test(line))
      .join("\n");
    const prose = inertWithin(own?.replace(/<!--[\s\S]*?-->/g, "").trim() || fallback || "", 3000).markdown;
    const underline = /^(?:=+|-+)\s*$/.test(lines[0] ?? "") ? `\n${lines.shift()}` : "";
    return paragraphs(
      heading && heading + underline,
      lines
        .map((line) => line.replace(BOX, "$1[ ]"))
        .join("\n")
        .trim(),
      prose,
    );
  });
  return fitting(filled.filter(Boolean), MAX_BODY / 2);
}
