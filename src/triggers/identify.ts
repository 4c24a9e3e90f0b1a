import { setTimeout as sleep } from "node:timers/promises";
import type { GitHub } from "../github/client.ts";
import { type IssueEvent, listEvents } from "../github/issues.ts";
import { getPull, issueOfPull, openPullOf } from "../github/pull-feedback.ts";
import { commandName } from "./command.ts";
import type { Trigger, Written } from "./event.ts";
import { ticketInReview } from "./in-review.ts";
import type { Ticket } from "./ticket.ts";

export type Asking = Exclude<Trigger, { kind: "ended" | "closed" | "branch" | "pushed" }>;
type Pull = NonNullable<Awaited<ReturnType<typeof getPull>>>;
type Labelling = Extract<Trigger, { kind: "label" }>;

const ON_ANY_PULL = ["fix", "update", "retry", "discard", "stop", "status", "help", "mistake"];
/** These are about the pull request itself even where it is the bot's. */
const ABOUT_THE_PULL = ["review", "ask"];
const LOOKS_MS = [0, 500, 1500, 3000];
const SAME_MOMENT_MS = 10_000;

/** The ticket of a trigger, or undefined if it turns out to be none of the bot's business. */
export async function identify(github: GitHub, trigger: Asking): Promise<Ticket | undefined> {
  const { number } = trigger;
  switch (trigger.kind) {
    case "comment":
      return ticketOfCommand(github, trigger);
    case "label":
      return { issue: number, source: "label", event: await findLabelEvent(github, trigger) };
    case "review":
      return { issue: trigger.issue, source: "review", pull: number, review: trigger.review };
    case "merge":
      return { issue: trigger.issue, source: "merge", pull: number };
    case "ci": {
      const isCurrent = (await openPullOf(github, number))?.head.sha === trigger.sha;
      return isCurrent ? { issue: number, source: "ci", sha: trigger.sha } : undefined;
    }
  }
}

async function ticketOfCommand(github: GitHub, trigger: Written): Promise<Ticket | undefined> {
  const { number, comment } = trigger;
  if (!trigger.onPull) return { issue: number, source: "comment", comment };
  const pull = await getPull(github, number);
  if (!pull) return undefined;
  const issue = issueOfCommandOn(pull, trigger.body);
  if (!issue) return undefined;
  if (!trigger.inReview) return { issue, source: "comment", comment };
  return ticketInReview(github, trigger, {
    issue,
    mayImplyFix: issueOfPull(pull) !== undefined && pull.state === "open",
  });
}

/** The issue that a command on a pull request belongs to. For some, the pull request's own number stands for one. */
export function issueOfCommandOn(pull: Pull, body: string): number | undefined {
  const name = commandName(body) ?? "";
  const behind = issueOfPull(pull);
  const isThePulls = ABOUT_THE_PULL.includes(name) || (!behind && ON_ANY_PULL.includes(name));
  return isThePulls ? pull.number : behind;
}

const distance = (event: IssueEvent, at: string) => Math.abs(Date.parse(event.created_at) - Date.parse(at));

/** The webhook does not say which of the issue's events it reports. It is the nearest in time, then the latest. */
function nearestLabelEvent(events: IssueEvent[], { label, sender, at }: Labelling) {
  return events
    .filter((event) => event.event === "labeled" && event.label?.name === label)
    .filter((event) => event.actor?.login === sender.login)
    .toSorted((a, b) => distance(a, at) - distance(b, at) || b.id - a.id)[0];
}

async function findLabelEvent(github: GitHub, trigger: Labelling): Promise<number> {
  let found: IssueEvent | undefined;
  // The list of events can lag behind the webhook, and then the nearest one is an earlier labelling.
  for (const wait of LOOKS_MS) {
    await sleep(wait);
    found = nearestLabelEvent(await listEvents(github, trigger.number), trigger);
    if (found && distance(found, trigger.at) <= SAME_MOMENT_MS) break;
  }
  if (!found) throw new Error(`GitHub lists no event for the label "${trigger.label}".`);
  return found.id;
}
