import { createHmac, randomUUID } from "node:crypto";
import type { Repo } from "./repo.ts";
import type { World } from "./world.ts";

export type Delivery = {
  id: number;
  guid: string;
  event: string;
  action?: string;
  repositoryId: number;
  payload: () => unknown;
  redelivery: boolean;
  deliveredAt: string;
  /** 0 when nothing answered. */
  statusCode: number;
  status: string;
  durationMs: number;
};
type Message = Pick<Delivery, "guid" | "event" | "action" | "repositoryId" | "payload">;

const DEADLINE_MS = 10_000;
const STEP_MS = 100;

/** Counted in steps, so that time for which the test itself blocks this process is not held against the App. */
function deadline(): { signal: AbortSignal; clear(): void } {
  const controller = new AbortController();
  let spent = 0;
  const timer = setInterval(() => {
    spent += STEP_MS;
    if (spent >= DEADLINE_MS) controller.abort();
  }, STEP_MS).unref();
  return { signal: controller.signal, clear: () => clearInterval(timer) };
}

/** Signs and delivers the App's webhooks. As on GitHub, a failed one is logged and never sent again unasked. */
export class Webhooks {
  readonly log: Delivery[] = [];
  readonly inFlight = new Set<Promise<void>>();
  urls: string[] = [];
  private turn = 0;

  constructor(private readonly world: World) {}

  send(event: string, action: string | undefined, repo: Repo, payload: () => unknown): void {
    const message = { guid: randomUUID(), event, action, repositoryId: repo.id, payload };
    const copies = this.world.faults.webhookCopies();
    if (copies === 0) this.start(message, false, undefined);
    for (let copy = 0; copy < copies; copy++) this.start(message, false, this.nextUrl());
  }

  redeliver(delivery: Message): void {
    this.start(delivery, true, this.nextUrl());
  }

  async settled(): Promise<void> {
    while (this.inFlight.size > 0) await Promise.all(this.inFlight);
  }

  private nextUrl(): string | undefined {
    return this.urls[this.turn++ % this.urls.length];
  }

  private start(message: Message, redelivery: boolean, url: string | undefined): void {
    const started = Date.now();
    const deliveredAt = this.world.now();
    const sending = this.post(message, url).then((outcome) => {
      const durationMs = Date.now() - started;
      this.log.push({ ...message, ...outcome, id: this.world.nextId(), redelivery, deliveredAt, durationMs });
      this.inFlight.delete(sending);
    });
    this.inFlight.add(sending);
  }

  private async post(message: Message, url: string | undefined) {
    const unreachable = { statusCode: 0, status: "failed to connect to host" };
    if (!url) return unreachable;
    const body = JSON.stringify(message.payload());
    const signature = createHmac("sha256", this.world.webhookSecret).update(body).digest("hex");
    const { signal, clear } = deadline();
    try {
      const response = await fetch(url, {
        method: "POST",
        body,
        signal,
        headers: {
          "content-type": "application/json",
          "user-agent": "GitHub-Hookshot/stand-in",
          "x-github-event": message.event,
          "x-github-delivery": message.guid,
          "x-hub-signature-256": `sha256=${signature}`,
        },
      });
      await response.arrayBuffer();
      return {
        statusCode: response.status,
        status: response.ok ? "OK" : `Invalid HTTP Response: ${response.status}`,
      };
    } catch {
      return signal.aborted ? { statusCode: 0, status: "timed out" } : unreachable;
    } finally {
      clear();
    }
  }
}
