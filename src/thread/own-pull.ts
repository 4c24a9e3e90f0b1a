import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { type ReviewThread, reviewThreads } from "../github/pull-feedback.ts";
import type { Pull } from "../github/pulls.ts";
import { carriedIn, findingIn, MENDED } from "../publish/hidden.ts";
import type { StandingFinding } from "../records/carried.ts";
import type { Request } from "../records/request.ts";
import type { OwnPull } from "../records/thread.ts";
import { type Account, isBot, trustAmong } from "../triggers/senders.ts";
import { remarksOn } from "./review-remarks.ts";

const CLOSING_REMARKS = 10;

/** A description from before anything was hidden in it shows a call for a person only by this row. */
const CALLED_FOR_A_PERSON = /^\| Review \|.* wants a person to decide \|\r?$/m;

const OLD_DOUBT: StandingFinding = {
  id: "earlier-review",
  severity: "medium",
  title: "An earlier review wanted a person to decide",
  detail: "Its reasons are in the bot's earlier comments.",
  doubt: true,
};

/** One of the bot's pull requests, with what earlier runs left on it and what writers have made of that. */
export async function readOwnPull(
  github: GitHub,
  pull: Pull,
  { request, config }: { request: Request; config: Config },
): Promise<OwnPull> {
  const { number, head } = pull;
  if (pull.merged) return { number, head, state: "merged", findings: [], resolved: [], mended: [] };
  const left = await readWhatRunsLeft(github, pull, config);
  if (pull.open) return { number, head, state: "open", ...left };
  const remarks = (await remarksOn(github, [number], { request, config })).slice(-CLOSING_REMARKS);
  return { number, head, state: "closed", remarks, ...left };
}

const accountOf = ({ author }: ReviewThread["comments"]["nodes"][number]): Account | undefined =>
  author ? { login: author.login, type: author.__typename } : undefined;

const resolverOf = ({ resolvedBy }: ReviewThread): Account | undefined =>
  resolvedBy ? { login: resolvedBy.login, type: "User" } : undefined;

/** Findings are kept in the description and in their threads, since a person may rewrite the one or delete the other. */
async function readWhatRunsLeft(github: GitHub, pull: Pull, config: Config) {
  const threads = (await reviewThreads(github, pull.number)).flatMap((thread) => {
    const [first, ...replies] = thread.comments.nodes;
    const finding = first && findingIn(first.body);
    if (!first || !finding) return [];
    const menders = replies.filter(({ body }) => body.endsWith(MENDED)).map(accountOf);
    return { finding, opener: accountOf(first), resolver: resolverOf(thread), menders };
  });
  const accounts = threads.flatMap(({ opener, resolver, menders }) => [opener, resolver, ...menders]);
  const trusts = await trustAmong(github, [pull.author, ...accounts], config);

  // Runs publish as the workflow, as the repository's own App, or from a writer's terminal.
  const publishers = ["github-actions", pull.author?.login.replace(/\[bot\]$/, "")];
  function isPublisher(account: Account | undefined): boolean {
    if (!account) return false;
    return isBot(account) ? publishers.includes(account.login.replace(/\[bot\]$/, "")) : trusts(account);
  }
  // Anyone can open a pull request from the bot's branch. They then write its description, and may resolve threads.
  const carried = isPublisher(pull.author) ? carriedIn(pull.body) : undefined;
  const ours = threads.filter(({ opener }) => isPublisher(opener));
  const old = !carried && CALLED_FOR_A_PERSON.test(pull.body) ? [OLD_DOUBT] : [];
  const all = [...old, ...ours.map(({ finding }) => finding), ...(carried?.findings ?? [])];
  return {
    carried,
    findings: [...new Map(all.map((finding) => [finding.id, finding])).values()],
    resolved: ours.filter(({ resolver }) => trusts(resolver)).map(({ finding }) => finding.id),
    mended: ours.filter(({ menders }) => menders.some(isPublisher)).map(({ finding }) => finding.id),
  };
}
