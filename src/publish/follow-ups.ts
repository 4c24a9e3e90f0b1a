import type { GitHub } from "../github/client.ts";
import { attachSubIssue, fileIssue, type ListedIssue, recentIssues } from "../github/follow-ups.ts";
import { type Proposal, proposalsIn, readChoice } from "../knowledge/follow-ups.ts";
import { likeness } from "../knowledge/memory/terms.ts";
import type { Request } from "../records/request.ts";
import type { StoredRun } from "../records/store.ts";
import { clip } from "../text/clip.ts";
import { plural } from "../text/plural.ts";
import { messageOf } from "../text/problem.ts";
import { tag } from "./comment.ts";
import { inertPlain } from "./escape.ts";
import { bullets, fitting, MAX_BODY, paragraphs, words } from "./format.ts";

interface Candidate extends Proposal {
  marker: string;
  filed?: ListedIssue;
  /** What it is probably the same as, in words. */
  duplicateOf?: string;
}

const LIKELY_DUPLICATE = 0.6;

/** Previews or files an issue's follow-ups, and returns the comment that says so. */
export async function answerIssues(github: GitHub, request: Request, history: StoredRun[]): Promise<string> {
  const proposals = proposalsIn(history);
  const [oldest] = proposals;
  if (!oldest) {
    return paragraphs(
      `${tag("issues")} No report of this issue that is on record here notes a follow-up.`,
      "**Next:** Nothing. Workers note problems outside their task, and `/stage RESEARCH` makes recommendations.",
    );
  }
  const { create, numbers } = readChoice(request.guidance, proposals.length);
  const candidates = compare(proposals, await recentIssues(github, oldest.notedAt), request.issue);
  if (!create) return preview(candidates);

  const lines: string[] = [];
  for (const candidate of candidates) {
    const isNamed = numbers.includes(candidate.number);
    if (numbers.length > 0 && !isNamed) continue;
    const outcome =
      candidate.duplicateOf && !isNamed
        ? `left out as a likely duplicate of ${candidate.duplicateOf}; \`/dangeresque issues create ${candidate.number}\` files it anyway`
        : await file(github, request, candidate);
    lines.push(`**${candidate.number}.** ${words(candidate.title)}: ${outcome}`);
  }
  return paragraphs(
    `${tag("issues")} Follow-ups of this issue:`,
    bullets(lines, 60),
    "**Next:** Nothing runs on them until you label or stage them.",
  );
}

function compare(proposals: Proposal[], issues: ListedIssue[], parent: number): Candidate[] {
  return proposals.map((proposal, index) => {
    const marker = `<!-- dangeresque follow-up ${parent}-${proposal.id} -->`;
    const filed = issues.findLast(({ botMarker }) => botMarker === marker);
    if (filed) return { ...proposal, marker, filed };
    const others = [
      ...issues.map(({ title, number, open }) => ({
        title,
        name: `#${number}${open ? "" : " (closed)"}`,
        number,
      })),
      ...proposals
        .slice(0, index)
        .map(({ title, number }) => ({ title, name: `follow-up ${number}`, number: 0 })),
    ];
    const [closest] = others
      .filter(({ number }) => number !== parent)
      .map(({ title, name }) => ({ name, score: likeness(title, proposal.title) }))
      .filter(({ score }) => score >= LIKELY_DUPLICATE)
      .sort((a, b) => b.score - a.score);
    return { ...proposal, marker, duplicateOf: closest?.name };
  });
}

function criteria({ acceptance }: Proposal, box = ""): string {
  if (acceptance.length === 0) return "_The report gives no acceptance criteria._";
  return paragraphs("Acceptance criteria:", bullets(acceptance.map((each) => box + words(each))));
}

function preview(candidates: Candidate[]): string {
  const parts = candidates.map((each) =>
    paragraphs(
      `### ${each.number}. ${each.priority}: ${words(each.title)}`,
      each.filed && `Already filed as #${each.filed.number}.`,
      each.duplicateOf && `⚠️ Likely duplicate of ${each.duplicateOf}.`,
      words(each.detail, 1500),
      criteria(each),
    ),
  );
  return paragraphs(
    `${tag("issues")} A preview of ${plural(candidates.length, "follow-up")}. Nothing was created.`,
    fitting(parts, MAX_BODY - 1000),
    "**Next:** `/dangeresque issues create` files all but the likely duplicates as sub-issues. Add numbers to choose: `/dangeresque issues create 1`.",
  );
}

/** Says what became of it. One that fails does not hold up the others, and repeating the command makes up for it. */
async function file(github: GitHub, { issue, actor }: Request, candidate: Candidate): Promise<string> {
  const { marker, filed, priority, detail, mode } = candidate;
  const body = paragraphs(
    words(detail, 1500),
    `**Priority:** ${priority}`,
    criteria(candidate, "[ ] "),
    `<sub>Noted by a model during ${words(mode, 40)} on #${issue}, and filed at the request of ${words(actor, 60)}.</sub>`,
  );
  const title = clip(inertPlain(candidate.title), 200);
  const again = (error: unknown) => `${words(messageOf(error), 200)}. Repeat the command to try again`;
  try {
    const { id, number } = filed ?? (await fileIssue(github, { title, body, marker }));
    const outcome = `${filed ? "already filed" : "filed"} as #${number}`;
    return await attachSubIssue(github, issue, id).then(
      () => outcome,
      (error) => `${outcome}, but ⚠️ not linked as a sub-issue: ${again(error)}`,
    );
  } catch (error) {
    return `❌ **FAIL**, not filed: ${again(error)}`;
  }
}
