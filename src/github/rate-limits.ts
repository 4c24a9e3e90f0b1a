import { randomUUID } from "node:crypto";
import type { ThrottlingOptions } from "@octokit/plugin-throttling";
import { RequestError } from "@octokit/request-error";
import type { Octokit } from "@octokit/rest";
import * as z from "zod";
import { isGraphql } from "./calls.ts";

const LONGEST_WAIT_SECONDS = 15 * 60;
const MOST_WAITS = 3;

/** The words by which the throttle knows a secondary limit. It then waits for `retry-after`, or a minute. */
const SECONDARY_LIMIT = /\bsecondary rate\b/i;

/** GitHub has used both names for a GraphQL quota that is spent. */
const SPENT_QUOTA_TYPES = ["RATE_LIMITED", "RATE_LIMIT"];

const graphqlFailure = z.object({
  errors: z.array(z.object({ type: z.string().default(""), message: z.string().default("") })),
});

type Answer = NonNullable<RequestError["response"]>;

/** Stands in for the queues that space writes 1 to 3 s apart. A run makes a handful, and a person waits. */
const noSpacing = { key: () => ({ schedule: async () => {} }) } as unknown as ThrottlingOptions["write"];

function isWorthWaiting(seconds: number, _call: unknown, _api: unknown, waitsSoFar: number): boolean {
  return seconds <= LONGEST_WAIT_SECONDS && waitsSoFar < MOST_WAITS;
}

/** The throttle's settings for one client. */
export function throttleOptions(): ThrottlingOptions {
  return {
    // Clients with the same id share their queues, so one installation would wait for another.
    id: randomUUID(),
    write: noSpacing,
    notifications: noSpacing,
    onRateLimit: isWorthWaiting,
    onSecondaryRateLimit: isWorthWaiting,
  };
}

/** A plug-in that restates the rate limits which the throttle would miss, in a form that it waits for. */
export function recogniseRateLimits(api: Pick<Octokit, "hook" | "request">): void {
  api.hook.after("request", (answer, call) => {
    if (!isGraphql(call)) return;
    const limit = graphqlLimitIn(answer);
    if (!limit) return;
    throw new RequestError(limit.message, 429, {
      request: api.request.endpoint.parse(call),
      response: limit.answer,
    });
  });

  api.hook.error("request", (error) => {
    if (error instanceof RequestError && isUnnamedSecondaryLimit(error)) {
      error.message = `${error.message} (a secondary rate limit)`.trim();
    }
    throw error;
  });
}

/** GraphQL answers 200 and names the limit among its errors. */
function graphqlLimitIn(answer: Answer): { message: string; answer: Answer } | undefined {
  const errors = graphqlFailure.safeParse(answer.data).data?.errors ?? [];
  const secondary = errors.find(({ message }) => SECONDARY_LIMIT.test(message));
  if (secondary) return { message: secondary.message, answer };

  const spent = errors.find(({ type }) => SPENT_QUOTA_TYPES.includes(type));
  if (!spent) return undefined;
  // Some points may be left, but too few for this query.
  const headers = { ...answer.headers, "x-ratelimit-remaining": "0" };
  return { message: spent.message, answer: { ...answer, headers } };
}

/** A bare 429, for example, or a 403 that has `retry-after` and some other message. */
function isUnnamedSecondaryLimit({ status, message, response }: RequestError): boolean {
  if (!response || SECONDARY_LIMIT.test(message)) return false;
  const { headers } = response;
  if (headers["retry-after"] !== undefined) return status === 403 || status === 429;
  const waitsForReset =
    headers["x-ratelimit-remaining"] === "0" && headers["x-ratelimit-reset"] !== undefined;
  return status === 429 && !waitsForReset;
}
