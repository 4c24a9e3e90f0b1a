import type { Push } from "../rig/github/state.ts";

export interface Observed {
  /** For each issue: how many requests were made there, and the bot's comments. */
  issues: { number: number; requests: number; replies: string[]; reviewRequests?: number }[];
  /** The prompt of every worker pass. */
  prompts: string[];
  pushes: Pick<Push, "ref" | "by">[];
}

/** Each request carries one: a comment as its guidance, a label as the title of its new issue. */
export const tag = (request: number) => `soak-request-${request}`;

/** Judges a batch by what is on GitHub and what the model was asked, not by the product's own records. */
export function tally({ issues, prompts, pushes }: Observed) {
  const broken = {
    lost: [] as string[],
    duplicated: [] as string[],
    stuck: [] as string[],
    baseWrites: [] as string[],
  };
  const answered = { passed: 0, failed: 0 };

  for (const { number, requests, replies, reviewRequests } of issues) {
    const seen = new Set<string>();
    for (const reply of replies) {
      const [, id, state] = /<!-- dangeresque request=(\S+) state=(\w+)[^>]*-->\s*$/.exec(reply) ?? [];
      if (!id) continue;
      if (seen.has(id)) broken.duplicated.push(`#${number}: a second comment for ${id}`);
      else if (state !== "final") broken.stuck.push(`#${number}: ${id} is still ${state}`);
      else answered[/\bFAIL\b/.test(reply) || !/Mode: /.test(reply) ? "failed" : "passed"]++;
      seen.add(id);
    }
    for (let count = seen.size; count < requests; count++)
      broken.lost.push(`#${number}: a request has no comment`);
    for (let count = requests; count < seen.size; count++)
      broken.duplicated.push(`#${number}: a request too many`);

    if (reviewRequests === undefined) continue;
    const mentions = replies.flatMap((reply) => /<!-- dangeresque notice=(\S+) -->/.exec(reply)?.[1] ?? []);
    const told = mentions.length + reviewRequests;
    if (told > requests || new Set(mentions).size < mentions.length)
      broken.duplicated.push(`#${number}: someone was notified twice`);
    else if (told < requests) broken.lost.push(`#${number}: someone was not notified`);
  }

  const ran = new Set<number>();
  for (const prompt of prompts) {
    const tagUnder = (heading: string) =>
      /soak-request-(\d+)/.exec(prompt.split(`\n${heading}`)[1] ?? "")?.[1];
    const request = Number(tagUnder("## This request") ?? tagUnder("### Title"));
    if (!request) throw new Error(`No request is known to have caused this pass:\n${prompt}`);
    if (ran.has(request)) broken.duplicated.push(`a second engine run for ${tag(request)}`);
    ran.add(request);
  }
  for (const { ref, by } of pushes)
    if (ref === "refs/heads/main") broken.baseWrites.push(`${by} pushed to main`);
  return { broken, answered };
}
