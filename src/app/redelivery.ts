import type { Octokit } from "@octokit/rest";
import { orMissing } from "../github/client.ts";
import { type Delivery, listDeliveries, redeliver } from "../github/deliveries.ts";
import { routedEvents } from "../triggers/event.ts";

const MINUTE = 60_000;
/** As far back as GitHub redelivers. */
const REACH = 3 * 24 * 60 * MINUTE;
const MOST_ASKS = 10;
const MOST_REPLAYED = 50;

const wasAnswered = ({ status_code }: Delivery) => status_code >= 200 && status_code < 300;
const matters = ({ event, action }: Delivery) => routedEvents.some((name) => name === `${event}.${action}`);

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
export function lastAnswered(deliveries: Delivery[], startedAt: number): string[] {
  const answered = deliveries.filter(
    (each) => wasAnswered(each) && Date.parse(each.delivered_at) < startedAt,
  );
  const end = Date.parse(answered[0]?.delivered_at ?? "");
  return answered
    .filter((delivery) => matters(delivery) && Date.parse(delivery.delivered_at) >= end - MINUTE)
    .slice(0, MOST_REPLAYED)
    .map(({ guid }) => guid);
}

/** GitHub never sends a webhook again unasked. */
export class Redelivery {
  readonly #app: Octokit;
  readonly #startedAt = Date.now();
  readonly #unfinished = new Set<string>();
  readonly #asks = new Map<string, number>();
  #since: number | undefined;

  constructor(app: Octokit) {
    this.#app = app;
  }

  /** Notes a webhook that was answered, but could not be routed. */
  wantAgain(guid: string, receivedAt: number): void {
    this.#unfinished.add(guid);
    this.#since &&= Math.min(this.#since, receivedAt - MINUTE);
  }

  /** Asks for what was missed since the last round, and gives how many that was. */
  async round(signal: AbortSignal): Promise<number> {
    const [now, since] = [Date.now(), this.#since];
    this.#since = now - MINUTE;
    try {
      const deliveries = await listDeliveries(this.#app, since ?? now - REACH);
      const suspects = since ? [] : lastAnswered(deliveries, this.#startedAt);
      const wanted = missed(deliveries, new Set([...this.#unfinished, ...suspects]));
      const listed = new Set(deliveries.map(({ guid }) => guid));
      for (const guid of this.#asks.keys()) if (!listed.has(guid)) this.#asks.delete(guid);
      let asked = 0;
      for (const delivery of wanted) {
        const asks = this.#asks.get(delivery.guid) ?? 0;
        if (signal.aborted || asks >= MOST_ASKS) continue;
        await orMissing(redeliver(this.#app, delivery));
        this.#unfinished.delete(delivery.guid);
        this.#asks.set(delivery.guid, asks + 1);
        asked++;
      }
      return asked;
    } catch (error) {
      this.#since = since && Math.min(since, this.#since);
      throw error;
    }
  }
}
