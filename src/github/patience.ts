import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";

const LONGEST_RATE_LIMIT_WAIT_MS = 15 * 60_000;
const RATE_LIMIT_WAITS = 3;
const RETRIES = 3;

interface Answer {
  headers: Record<string, string | number | undefined>;
  data?: unknown;
}

const graphqlErrors = z.object({
  errors: z.array(z.object({ type: z.string().optional(), message: z.string().optional() })),
});

/** How long GitHub asks to wait, if an answer is a rate limit. */
function rateLimitWait({ headers }: Answer, said: string): number | undefined {
  if (headers["retry-after"] !== undefined || /\bsecondary rate\b/i.test(said))
    return Number(headers["retry-after"] ?? 60) * 1000;
  if (headers["x-ratelimit-remaining"] !== "0" && !said.includes("RATE_LIMITED")) return undefined;
  return Math.max(Number(headers["x-ratelimit-reset"]) * 1000 - Date.now() + 1000, 0) || 1000;
}

/**
 * Sends a request again after a brief rate limit, and up to `retries` times after a fault of the server. Octokit's
 * plug-ins for this put every request through timers, which cost a job more than its git commands did.
 */
export async function patiently<Reply extends Answer>(
  send: () => Reply | Promise<Reply>,
  retries = RETRIES,
): Promise<Reply> {
  for (let [faults, waits] = [0, 0]; ; ) {
    const outcome = await Promise.resolve(send()).then(
      (reply) => ({ reply }),
      (error: Error & { status?: number; response?: Answer }) => ({ error }),
    );
    // GraphQL answers 200 whatever went wrong.
    const errors = "reply" in outcome ? graphqlErrors.safeParse(outcome.reply.data).data?.errors : undefined;
    if ("reply" in outcome && !errors) return outcome.reply;
    const [answer, said, status] =
      "reply" in outcome
        ? [outcome.reply, JSON.stringify(errors), 200]
        : [outcome.error.response, outcome.error.message, outcome.error.status ?? 0];
    const limit =
      answer && ([403, 429].includes(status) || said.includes("RATE_LIMITED"))
        ? rateLimitWait(answer, said)
        : undefined;
    const isFault =
      status >= 500 || status === 408 || said.includes("Something went wrong while executing your query");
    if (limit !== undefined && limit <= LONGEST_RATE_LIMIT_WAIT_MS && waits++ < RATE_LIMIT_WAITS)
      await sleep(limit);
    else if (isFault && faults++ < retries) await sleep(250 * faults ** 2);
    else if ("reply" in outcome) return outcome.reply;
    else throw outcome.error;
  }
}
