import type { Octokit } from "@octokit/rest";
import { orMissing } from "../github/client.ts";
import { type Delivery, listDeliveries, redeliver } from "../github/deliveries.ts";
import { routedEvents } from "../triggers/event.ts";

const MINUTE = 60_000;
/** As far back as GitHub redelivers. */
const REACH = 3 * 24 * 60 * MINUTE;
const MOST_ASKS = 10;
/** GitHub lists a delivery some time after it stamps it. */
const OVERLAP = 2 * MINUTE;
const REPLAY = 5 * MINUTE;
const MOST_REPLAYED = 100;
const MOST_REMEMBERED = 10_000;

const wasAnswered = ({ status_code }: Delivery) => status_code >= 200 && status_code < 300;
const matters = ({ event, action }: Delivery) =>
  routedEvents.some((name) => name === event || name === `${event}.${action}`);

/** The deliveries to ask for again, oldest first, from a list that runs newest first. */
export function missed(deliveries: Delivery[], unfinished: Set<string>): Delivery[] {
  const answered = new Set(deliveries.filter(wasAnswered).map(({ guid }) => guid));
  const wanted = deliveries
    .filter(
      (delivery) => matters(delivery) && (!answered.has(delivery.guid) || unfinished.has(delivery.guid)),
    )
    .reverse();
  return [...new Map(wanted.map((delivery) => [delivery.guid, delivery])).values()];
}

/**
 * The App answers before it routes, so a process that was killed may have answered its last webhooks
 * and done nothing about them. Routing is safe to repeat.
 */
function lastAnswered(deliveries: Delivery[]): string[] {
  const answered = deliveries.filter(wasAnswered);
  const end = Date.parse(answered[0]?.delivered_at ?? "");
  return answered
    .filter((delivery) => matters(delivery) && Date.parse(delivery.delivered_at) >= end - REPLAY)
    .slice(0, MOST_REPLAYED)
    .map(({ guid }) => guid);
}

/** GitHub never sends a webhook again unasked. */
export class Redelivery {
  readonly #app: Octokit;
  /** What this process received before its first round, and so need not replay. */
  #received: Set<string> | undefined = new Set();
  /** When each webhook came that was answered but could not be routed. */
  readonly #unrouted = new Map<string, number>();
  readonly #asks = new Map<string, number>();
  #since = Date.now() - REACH;

  constructor(app: Octokit) {
    this.#app = app;
  }

  received(guid: string): void {
    if (this.#received && this.#received.size < MOST_REMEMBERED) this.#received.add(guid);
  }

  wantAgain(guid: string, receivedAt: number): void {
    this.#unrouted.set(guid, receivedAt);
  }

  /** Asks for what was missed since the last round, and gives how many that was. */
  async round(signal: AbortSignal): Promise<number> {
    const owed = new Map(this.#unrouted);
    const since = [...owed.values()].reduce((least, at) => Math.min(least, at - OVERLAP), this.#since);
    const deliveries = await listDeliveries(this.#app, since);
    const own = this.#received;
    const suspects = own ? lastAnswered(deliveries.filter(({ guid }) => !own.has(guid))) : [];
    const wanted = missed(deliveries, new Set([...owed.keys(), ...suspects])).filter(
      ({ guid }) => (this.#asks.get(guid) ?? 0) < MOST_ASKS,
    );
    for (const delivery of wanted) {
      signal.throwIfAborted();
      await orMissing(redeliver(this.#app, delivery));
      this.#asks.set(delivery.guid, (this.#asks.get(delivery.guid) ?? 0) + 1);
    }

    // Only a round that got this far is done with its stretch of time.
    const listed = new Set(deliveries.map(({ guid }) => guid));
    for (const guid of this.#asks.keys()) if (!listed.has(guid)) this.#asks.delete(guid);
    for (const [guid, at] of owed) if (this.#unrouted.get(guid) === at) this.#unrouted.delete(guid);
    if (deliveries[0]) this.#since = Date.parse(deliveries[0].delivered_at) - OVERLAP;
    this.#received = undefined;
    return wanted.length;
  }
}
