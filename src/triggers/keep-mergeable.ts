import { orMissing } from "../github/client.ts";
import { conflictingPulls } from "../github/conflicts.ts";
import { listComments } from "../github/issues.ts";
import { liveCommentsIn } from "../github/live-comment.ts";
import { listRuns } from "../github/workflow-runs.ts";
import { plural } from "../text/plural.ts";
import { accept } from "./accept.ts";
import type { Routing } from "./dispatch.ts";
import { plainOrder, requestOf, shortlyBefore } from "./order.ts";
import { formatTicket, parseTicket, type Ticket } from "./ticket.ts";
import { hasCurrentWorkflow, usableConfig } from "./unasked.ts";

const DAY_MINUTES = 24 * 60;
/** How many issues one push may read in vain. Each costs a call. */
const MOST_PASSED_OVER = 10;

/**
 * Starts an update for the bot's pull requests that conflict with the base. The ticket names the branch's tip, which
 * only an update that succeeds moves. So however often the base moves, a failed update is not started again.
 */
export async function keepMergeable(
  routing: Routing,
  push?: { branch: string; sha: string },
): Promise<string> {
  const { github, defaultBranch } = routing;
  const config = await usableConfig(github);
  if (!config?.keepMergeable) return "`keepMergeable` is off";
  const base = config.baseBranch ?? defaultBranch;
  if (push && push.branch !== base) return "not the base branch";
  const pulls = await conflictingPulls(github, base);
  if (pulls.length === 0) return "no conflicts";

  const at = new Date().toISOString();
  const runs = await listRuns(github, shortlyBefore(at, DAY_MINUTES));
  const today = new Set(runs.map(({ ticket = "" }) => ticket).filter(isOfConflict));
  const room = config.maxUpdatesPerDay - today.size;
  if (room <= 0) return "`maxUpdatesPerDay` is reached";
  if (!(await hasCurrentWorkflow(github))) return "the run workflow is too old; run `dangeresque init`";

  const tickets = pulls.map(({ issue, head }): Ticket => ({ issue, source: "conflict", sha: head }));
  // Each push begins elsewhere in the list, so that old failures cannot hide the rest for good.
  const first = (push ? Number.parseInt(push.sha.slice(0, 8), 16) : Date.now()) % tickets.length;
  const due = [...tickets.slice(first), ...tickets.slice(0, first)].filter(
    (ticket) => !today.has(formatTicket(ticket)),
  );
  let started = 0;
  for (const ticket of due.slice(0, room + MOST_PASSED_OVER)) {
    if (started < room && (await startUpdate(routing, ticket, at))) started++;
  }
  return `${plural(pulls.length, "conflict")}, ${plural(started, "update")} started`;
}

const isOfConflict = (ticket: string) => parseTicket(ticket)?.source === "conflict";

async function startUpdate(routing: Routing, ticket: Ticket, at: string): Promise<boolean> {
  const comments = await orMissing(listComments(routing.github, ticket.issue));
  if (!comments) return false;
  const known = liveCommentsIn(comments);
  const own = known.find(({ requestId }) => requestId === formatTicket(ticket));
  if (own && own.state !== "queued") return false;
  // Without `queue: max`, a dispatch would cancel the request that waits.
  if (!own && known.some(({ state }) => state === "queued")) return false;
  const asked = { actor: "conflict", at: own?.createdAt ?? at };
  await accept(routing, requestOf(ticket, plainOrder("update"), asked), known);
  return true;
}
