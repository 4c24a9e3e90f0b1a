import { setTimeout as sleep } from "node:timers/promises";
import { loadConfig } from "../config/load.ts";
import { modesOf } from "../config/modes.ts";
import { type Config, configSchema } from "../config/schema.ts";
import { type GitHub, orMissing, statusOf } from "../github/client.ts";
import { listComments, react, removeLabel } from "../github/issues.ts";
import { findLiveComment, liveCommentsIn, openLiveComment } from "../github/live-comment.ts";
import { filesOnGitHub } from "../github/project-files.ts";
import { canWrite } from "../github/writers.ts";
import { describeProblem, messageOf, Problem } from "../text/problem.ts";
import { accept, acceptEarlier } from "./accept.ts";
import { answers } from "./answers.ts";
import { checkPull } from "./check-pull.ts";
import { afterCiFailure, CI_FIXES_IN_A_ROW } from "./ci-limit.ts";
import { closeLiveComment } from "./close-comment.ts";
import { type Command, parseCommand, parseLabel } from "./command.ts";
import type { Routing } from "./dispatch.ts";
import type { Trigger, Written } from "./event.ts";
import { type Asking, identify } from "./identify.ts";
import { saysWhatToDo } from "./in-review.ts";
import { keepMergeable } from "./keep-mergeable.ts";
import { orderOf, plainOrder, requestOf, shortlyBefore } from "./order.ts";
import { ciNeedsPerson, failed, mistaken, reply } from "./replies.ts";
import { isBot, isTrusted } from "./senders.ts";
import { settle } from "./settle.ts";
import { stopOnClosing } from "./stop.ts";
import { formatTicket, type Ticket } from "./ticket.ts";

const RETRY_WAITS_MS = [1000, 4000];

/**
 * Does what a trigger calls for and says in a few words what that was. It keeps no state and is safe to
 * repeat. It throws only if it could neither do the job nor say so on the issue.
 */
export async function routeTrigger(routing: Routing, trigger: Trigger): Promise<string> {
  const { github } = routing;
  if (trigger.kind === "ended") {
    const comments = liveCommentsIn((await orMissing(listComments(github, trigger.number))) ?? []);
    await settle(routing, comments, { id: trigger.runId, conclusion: trigger.conclusion });
    return "settled";
  }
  if (trigger.kind === "branch") return persistently(() => keepMergeable(routing, trigger));
  if (trigger.kind === "pushed") return persistently(() => checkPull(routing, trigger));
  if (trigger.kind === "closed") {
    return persistently(() => stopOnClosing(routing, trigger, async () => (await readConfig(github)).config));
  }
  if (trigger.kind === "review" && trigger.command) {
    const done = await routeTrigger(routing, trigger.command);
    if (saysWhatToDo(trigger.command.body)) return done;
  }
  const ticket = await persistently(() => identify(github, trigger));
  if (!ticket) return "not about the bot's pull request";
  try {
    return await persistently(() => obey(routing, trigger, ticket));
  } catch (error) {
    // Strangers get no comment, not even about a failure.
    if (!(await mayAsk(github, trigger, configSchema.parse({})))) throw error;
    const text = failed(describeProblem(error));
    const live = await findLiveComment(github, { issue: ticket.issue, requestId: formatTicket(ticket) });
    if (!live) await answer(github, { trigger, ticket }, async () => reply(text));
    else if (live.state === "queued") await closeLiveComment(github, live, text);
    routing.warn(messageOf(error));
    return "failure reported on the issue";
  }
}

async function persistently<Result>(step: () => Promise<Result>): Promise<Result> {
  for (const wait of RETRY_WAITS_MS) {
    try {
      return await step();
    } catch (error) {
      const status = statusOf(error) ?? 500;
      // 401 is an expired token, which the App has replaced by now.
      if (error instanceof Problem || (status < 500 && status !== 401)) throw error;
      await sleep(wait);
    }
  }
  return step();
}

/** A merge and a CI failure are facts. Everything else is someone's wish. */
async function mayAsk(github: GitHub, trigger: Asking, config: Config): Promise<boolean> {
  return trigger.kind === "ci" || trigger.kind === "merge" || isTrusted(github, trigger.sender, config);
}

/** With a broken config, `help`, `status` and `stop` must still work. */
async function readConfig(github: GitHub): Promise<{ config: Config; broken?: Problem }> {
  try {
    return await loadConfig(filesOnGitHub(github), {});
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return { config: configSchema.parse({}), broken: error };
  }
}

/** The REST API has no reactions for the body of a review. */
async function reactTo(github: GitHub, { comment, inReview }: Written, content: "confused" | "+1") {
  if (!inReview) await react(github, { comment }, content);
  else if (inReview.part === "inline") await react(github, { inline: comment }, content);
}

async function turnAway(github: GitHub, trigger: Asking): Promise<string> {
  if (trigger.kind === "comment") await reactTo(github, trigger, "confused");
  if (trigger.kind === "label") {
    await react(github, { issue: trigger.number }, "confused");
    await removeLabel(github, trigger.number, trigger.label);
  }
  return "the sender has no write access";
}

async function obey(routing: Routing, trigger: Asking, ticket: Ticket): Promise<string> {
  const { github } = routing;
  const sender = trigger.kind === "ci" || trigger.kind === "merge" ? undefined : trigger.sender;
  if (sender && !isBot(sender) && !(await canWrite(github, sender.login))) return turnAway(github, trigger);

  const since = trigger.kind === "ci" ? undefined : shortlyBefore(trigger.at);
  const [{ config, broken }, recent] = await Promise.all([
    readConfig(github),
    orMissing(listComments(github, ticket.issue, since)),
  ]);
  if (sender && isBot(sender) && !(await isTrusted(github, sender, config))) return "the bot is not listed";
  if (!recent) return "the issue is gone";
  const known = liveCommentsIn(recent);
  const modes = modesOf(config);
  const say = (text: () => Promise<string>) => answer(github, { trigger, ticket }, text);
  const aside = (step: Promise<void>) => step.catch((error) => routing.warn(messageOf(error)));

  let command: Command | undefined;
  if (trigger.kind === "label") {
    command = parseLabel(trigger.label, modes);
    await aside(removeLabel(github, trigger.number, trigger.label));
  } else if (trigger.kind === "comment") {
    command = parseCommand(trigger.body, modes);
    if (!command) return "no command";
    const isPull = trigger.onPull && trigger.number === ticket.issue;
    const now = { issue: ticket.issue, comment: trigger.comment, at: trigger.at, recent, config, isPull };
    if (!broken && !trigger.inReview) await acceptEarlier(routing, now);
    const own = command.kind === "control" ? answers[command.control.name] : undefined;
    if (own) return say(() => own({ ...routing, issue: ticket.issue, trigger, modes }));
  }
  if (broken) throw broken;
  if (command?.kind === "mistake") {
    const text = mistaken(command);
    return say(async () => text);
  }
  if (trigger.kind === "ci" && !known.some((live) => live.requestId === formatTicket(ticket))) {
    const next = config.fixCi ? afterCiFailure(known) : "nothing";
    if (next === "nothing") return "CI is left to a person";
    if (next === "ask a person") return say(async () => ciNeedsPerson(CI_FIXES_IN_A_ROW));
  }

  const order = command ? orderOf(command) : plainOrder(trigger.kind === "merge" ? "tidy" : "fix");
  const asked = { actor: sender?.login ?? trigger.kind, at: trigger.at };
  if (order) await accept(routing, requestOf(ticket, order, asked), known);
  // Held guidance gets no comment, and a pull request's command gets its comment on the issue.
  if (trigger.kind === "comment" && (!order || trigger.number !== ticket.issue || trigger.inReview)) {
    await aside(reactTo(github, trigger, "+1"));
  }
  return order ? `accepted as ${formatTicket(ticket)}` : "held";
}

/** Replies once, where the question was asked. */
async function answer(
  github: GitHub,
  { trigger, ticket }: { trigger: Asking; ticket: Ticket },
  text: () => Promise<string>,
): Promise<string> {
  const issue = trigger.kind === "comment" ? trigger.number : ticket.issue;
  const place = { issue, requestId: formatTicket(ticket), since: shortlyBefore(trigger.at) };
  if (await findLiveComment(github, place)) return "answered already";
  await openLiveComment(github, { ...place, state: "final", body: await text() });
  return "answered";
}
