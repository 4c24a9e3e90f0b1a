import type { Request } from "../records/request.ts";
import type { Command } from "./command.ts";
import { formatTicket, type Ticket } from "./ticket.ts";

/** What was asked for. */
export type Order = Pick<Request, "action" | "mode" | "guidance" | "options">;

export const plainOrder = (action: Request["action"]): Order => ({ action, guidance: "", options: {} });

/** The order in a command, if it is one that needs a workflow run. */
export function orderOf(command: Command | undefined): Order | undefined {
  if (!command || command.kind === "mistake") return undefined;
  const { guidance, options } = command;
  if (command.kind === "stage") {
    return command.hold ? undefined : { action: "run", mode: command.mode, guidance, options };
  }
  return command.control.action && { action: command.control.action, guidance, options };
}

export function requestOf(ticket: Ticket, order: Order, asked: Pick<Request, "actor" | "at">): Request {
  const { actor, at } = asked;
  return { id: formatTicket(ticket), issue: ticket.issue, source: ticket.source, actor, at, ...order };
}

/** A time shortly before another, for the API's `since` filters. GitHub's servers do not share one clock. */
export function shortlyBefore(time: string, minutes = 2): string {
  return new Date(Date.parse(time) - minutes * 60_000).toISOString().replace(/\.\d+Z$/, "Z");
}
