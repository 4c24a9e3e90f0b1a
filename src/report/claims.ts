import { linesOf, outline, wordsOf } from "./outline.ts";
import { labelOf } from "./summary.ts";

const measuredLabel =
  /^(?:files|verify|verification|proves|planted faults|hunks|review|reviewer|verdict)(?: changed| verdict)?$/;
const measuredHeading = /^(?:verification|review)(?: |$)/;

/** Text that can open or close no comment, and so no SUMMARY block. */
export function withoutComments(text: string): string {
  return text.replaceAll("<!--", "<! --").replaceAll("-->", "-- >");
}

/** The worker's SUMMARY lines without the fields that the harness writes. */
export function ownFields(lines: string[], alsoTaken: (string | undefined)[]): string[] {
  const taken = new Set(["mode", "status", "tests", "reproduction", ...alsoTaken]);
  const isOwn = (field: string) => {
    const label = labelOf(field);
    return label === undefined || !(taken.has(label) || measuredLabel.test(label));
  };
  return lines
    .flatMap((line) => line.split(/[\v\f\u0085\u2028\u2029]|<br ?\/?>/i))
    .map((line) => withoutComments(line.split("|").filter(isOwn).join("|").trim()))
    .filter((line) => !/^(?:[-=]*$|#|```|~~~)/.test(line))
    .map(withoutHtmlBlock);
}

/** An unclosed `<script>` or `<details>` would swallow the harness's sections. */
function withoutHtmlBlock(line: string): string {
  return line.replace(/^(\s*)</, "$1\\<");
}

/** The worker's prose, with whatever could pass for the harness's marked as a claim and nothing left open. */
export function asClaims(prose: string): string {
  const unmarked = prose.replace(/<!--[ \t]*(\/[ \t]*)?SUMMARY[ \t]*-->/gi, (_, closes) =>
    closes ? "(end of the worker's other summary)" : "(another summary by the worker)",
  );
  const lines = outline(linesOf(unmarked));
  const marked = lines.map(({ text, fence, heading }, index) => {
    // At the margin a fence is outside any list, so every renderer ends it where `outline` does.
    if (fence && !lines[index - 1]?.fence) return text.trimStart();
    // Code stays as written, except for the exact forms that a search of the file would stop at.
    if (fence && !/^(?:## (?:Verification|Review)\b|(?:Files|Verify|Proves|Verdict): )/.test(text))
      return text;
    const title = heading?.title ?? /^[\s>*+-]*(?:#{1,6}\s|<h[1-6][^<>]*>)(.*)/is.exec(text)?.[1];
    if (title !== undefined && measuredHeading.test(wordsOf(title))) {
      return `${title === text ? "" : `${"#".repeat(heading?.level ?? 2)} `}Worker's claim: ${title.trim()}`;
    }
    if (measuredLabel.test(labelOf(text) ?? "")) return `Worker's claim: ${text.trim()}`;
    return fence ? text : withoutHtmlBlock(text.replaceAll("<!--", "<! --"));
  });
  const stillOpen = lines.at(-1)?.fence;
  return [...marked, ...(stillOpen ? [stillOpen] : [])].join("\n");
}
