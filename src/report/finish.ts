import type { ChangedFile, CommandResult, Proof } from "../records/gate-results.ts";
import { asClaims, ownFields } from "./claims.ts";
import {
  describeProof,
  filesLine,
  oneLine,
  type ReviewOutcome,
  reviewSection,
  verificationSection,
  verifyLine,
} from "./measured.ts";
import { linesOf, outline } from "./outline.ts";
import { findSummary, labelOf, readSummary, statusField } from "./summary.ts";

export interface Measurements {
  /** As the worker wrote it. */
  report: string;
  mode: string;
  files: ChangedFile[];
  verification: CommandResult[];
  /** Why no command ran. */
  verifySkipped?: string;
  proofs: Proof[];
  /** Further `Label: value` lines for the SUMMARY. They replace the worker's of the same label. */
  extraLines: string[];
  review?: ReviewOutcome;
}

/** The worker's report with the harness's facts in it. `summaryBlock` includes its two markers. */
export function finishReport(input: Measurements): { report: string; summaryBlock: string | null } {
  const skipped = input.verifySkipped ?? "no verify commands are configured";
  const found = readSummary(input.report) && findSummary(input.report);
  const summaryBlock = found ? summaryOf(input, found.lines, skipped) : null;
  const body = found && summaryBlock ? around(summaryBlock, found) : [asClaims(input.report)];
  const parts = [
    ...body,
    verificationSection(input.verification, input.proofs, skipped),
    input.review ? reviewSection(input.review) : "## Review\n\nNot run.",
  ];
  const written = parts
    .filter((part) => part.trim() !== "")
    .map((part) => part.replace(/^\n+/, "").trimEnd());
  return { report: `${written.join("\n\n")}\n`, summaryBlock };
}

function summaryOf(input: Measurements, lines: string[], skipped: string): string {
  const status =
    readSummary(input.report)?.status ?? oneLine(statusField(lines)?.slice(0, 80) || "not given");
  return [
    "<!-- SUMMARY -->",
    `Mode: ${input.mode} | Status: ${status}`,
    filesLine(input.files),
    verifyLine(input.verification, skipped),
    ...(input.proofs.length > 0 ? [`Proves: ${input.proofs.map(describeProof).join("; ")}`] : []),
    ...input.extraLines.map(oneLine),
    ...ownFields(lines, input.extraLines.map(labelOf)),
    "<!-- /SUMMARY -->",
  ].join("\n");
}

/** Models often put the block in a code fence. It is taken out of it. */
function around(block: string, { before, after }: { before: string; after: string }): string[] {
  const lines = outline(linesOf(before.trimEnd()));
  const fence = lines.at(-1)?.fence;
  if (!fence) return [asClaims(before), block, asClaims(after)];
  const above = lines.at(-2)?.fence ? lines : lines.slice(0, -1);
  const [next = "", ...rest] = linesOf(after.trimStart());
  const below = next.trim().startsWith(fence) ? rest : [fence, next, ...rest];
  return [asClaims(above.map(({ text }) => text).join("\n")), block, asClaims(below.join("\n"))];
}
