import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { Refusal } from "./refusal.ts";
import type { Credential, LoggedRequest } from "./state.ts";

/** Which requests a fault meets. With nothing given, the next one of any kind. */
export type Target = {
  operation?: string | RegExp;
  when?: (request: LoggedRequest) => boolean;
  times?: number;
};
/** `after`: the request takes effect, and only its answer is lost. Status 0 cuts the connection. */
export type Failure = { refusal: Refusal; after: boolean };
type Effect = () => Failure | undefined | Promise<Failure | undefined>;
type Random = { seed: number; rate: number; webhookRate?: number } & Omit<Target, "times">;

export class Faults {
  /** What was injected, in order, such as `502 after issues/create-comment`. */
  readonly injected: string[] = [];
  private rules: (Target & { times: number; effect: Effect })[] = [];
  private copies: number[] = [];
  private randomCopies?: () => number;
  private waits = new AbortController();

  constructor(private readonly tokens: Map<string, Credential>) {}

  fail(fault: Target & { status?: number; message?: string; after?: boolean } = {}): void {
    const refusal = new Refusal(fault.status ?? 502, fault.message ?? "Server Error");
    this.add(fault, () => ({ refusal, after: fault.after ?? false }));
  }

  rateLimit(fault: Target & { kind?: "primary" | "secondary"; seconds?: number } = {}): void {
    this.add(fault, () => ({ refusal: rateLimited(fault.kind, fault.seconds ?? 1), after: false }));
  }

  /** Slows every matching request, unless `times` is given. */
  delay(fault: Target & { ms: number }): void {
    const { signal } = this.waits;
    this.add({ times: Infinity, ...fault }, () =>
      sleep(fault.ms, undefined, { signal }).catch(() => undefined),
    );
  }

  /** Keeps a request waiting, before it has any effect, until the test lets it go. */
  hold(target: Target): { reached: Promise<void>; release(): void } {
    let arrive = () => {};
    let release = () => {};
    const reached = new Promise<void>((resolve) => {
      arrive = resolve;
    });
    const released = new Promise<undefined>((resolve) => {
      release = () => resolve(undefined);
    });
    this.waits.signal.addEventListener("abort", release);
    this.add(target, () => {
      arrive();
      return released;
    });
    return { reached, release };
  }

  /** Lets something happen just ahead of a request, such as a person's push ahead of the bot's. */
  before(target: Target, happen: () => unknown): void {
    this.add(target, async () => void (await happen()));
  }

  expireTokens(kind: Credential["kind"]): void {
    for (const token of this.tokens.values()) if (token.kind === kind) token.expiresAt = 0;
  }

  /** They are logged as failed, so the App can ask for them again. */
  dropWebhooks(count = 1): void {
    this.copies.push(...Array(count).fill(0));
  }

  /** The second copy goes to the next replica, if there is one. */
  duplicateWebhooks(count = 1): void {
    this.copies.push(...Array(count).fill(2));
  }

  /** Fails a share of requests, and drops or duplicates a share of webhooks, as the seed decides. */
  random({ seed, rate, webhookRate = rate, ...target }: Random): void {
    const roll = seeded(seed);
    this.add({ ...target, times: Infinity }, () => {
      if (roll() >= rate) return undefined;
      const status = [0, 403, 500, 502, 503][Math.floor(roll() * 5)];
      if (status === 403) return { refusal: rateLimited("secondary", 1), after: false };
      return { refusal: new Refusal(status, "Server Error"), after: roll() < 0.5 };
    });
    const hookRoll = seeded(seed + 1);
    this.randomCopies = () => (hookRoll() >= webhookRate ? 1 : hookRoll() < 0.5 ? 0 : 2);
  }

  clear(): void {
    this.rules = [];
    this.copies = [];
    this.randomCopies = undefined;
    this.waits.abort();
    this.waits = new AbortController();
  }

  webhookCopies(): number {
    const copies = this.copies.shift() ?? this.randomCopies?.() ?? 1;
    if (copies !== 1) this.injected.push(copies === 0 ? "dropped webhook" : "duplicated webhook");
    return copies;
  }

  async meet(request: LoggedRequest): Promise<Failure | undefined> {
    for (const rule of this.rules) {
      if (rule.times <= 0 || !matches(rule, request)) continue;
      rule.times--;
      const failure = await rule.effect();
      if (!failure) continue;
      this.injected.push(
        `${failure.refusal.status} ${failure.after ? "after" : "before"} ${request.operation}`,
      );
      return failure;
    }
    return undefined;
  }

  private add(target: Target, effect: Effect): void {
    this.rules.push({ ...target, times: target.times ?? 1, effect });
  }
}

function matches({ operation, when }: Target, request: LoggedRequest): boolean {
  const named =
    operation instanceof RegExp ? operation.test(request.operation) : operation === request.operation;
  return (operation === undefined || named) && (when?.(request) ?? true);
}

function rateLimited(kind: string | undefined, seconds: number): Refusal {
  if (kind === "primary") {
    const reset = String(Math.floor(Date.now() / 1000) + seconds);
    return new Refusal(403, "API rate limit exceeded for installation.", undefined, {
      "x-ratelimit-remaining": "0",
      "x-ratelimit-reset": reset,
    });
  }
  return new Refusal(403, "You have exceeded a secondary rate limit.", undefined, {
    "retry-after": `${seconds}`,
  });
}

function seeded(seed: number): () => number {
  let draws = 0;
  return () => createHash("sha256").update(`${seed}:${draws++}`).digest().readUInt32BE() / 2 ** 32;
}
