import { setTimeout as sleep } from "node:timers/promises";
import type { GitHub } from "../github/client.ts";
import { type IssueEvent, listEvents } from "../github/issues.ts";
import { getPull, issueOfPull, openPullOf } from "../github/pull-feedback.ts";
import { parseCommand } from "./command.ts";
import type { Trigger } from "./event.ts";
import type { Ticket } from "./ticket.ts";

export type Asking = Exclude<Trigger, { kind: "ended" | "branch" | "pushed" }>;
type Labelling = Extract<Trigger, { kind: "label" }>;

const ON_ANY_PULL = ["fix", "update", "retry", "discard", "stop", "status", "help"];
const LOOKS_MS = [0, 500, 1500, 3000];
const SAME_MOMENT_MS = 10_000;

/** The ticket of a trigger, or undefined if it turns out to be none of the bot's business. */
export async function identify(github: GitHub, trigger: Asking): Promise<Ticket | undefined> {
  const { number } = trigger;
  switch (trigger.kind) {
    case "comment": {
      const pull = trigger.onPull ? await getPull(github, number) : undefined;
      const command = parseCommand(trigger.body, new Map());
      const control = command?.kind === "control" ? command.control.name : "";
      // Such a request belongs to the pull request itself, whose number then stands for the issue's.
      const isOwn =
        pull &&
        (control === "review" ||
          (!issueOfPull(pull) &&
            (ON_ANY_PULL.includes(control) ||
              (/^\s*\/dangeresque/i.test(trigger.body) && command?.kind === "mistake"))));
      const issue = !trigger.onPull || isOwn ? number : pull && issueOfPull(pull);
      return issue ? { issue, source: "comment", comment: trigger.comment } : undefined;
    }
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
