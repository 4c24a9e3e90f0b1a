import { retry } from "@octokit/plugin-retry";
import { throttling } from "@octokit/plugin-throttling";
import { Octokit } from "@octokit/rest";
import type { Environment } from "../config/environment.ts";
import { isStreamed, mayBeRepeated } from "./calls.ts";
import { recogniseRateLimits, throttleOptions } from "./rate-limits.ts";
import { rememberReads } from "./remembered-reads.ts";
import { fetchFor, withWholeBodies } from "./transport.ts";

/** One repository, and a client that may act on it. */
export interface GitHub {
  api: Octokit;
  owner: string;
  repo: string;
}

/** A token, or a function that gives a fresh one for each request. */
type Token = string | (() => Promise<string>);

interface ApiOptions {
  token: Token;
  apiUrl?: string;
  env?: Environment;
  /** For a job, which reads all that it needs at once: until its first write, no read is repeated. */
  remembers?: boolean;
}

/** The pauses before the three retries are 1, 4 and 9 times this. */
const FIRST_PAUSE_MS = 250;
const REQUEST_TIMEOUT = 408;

/** Asking again does not change a refusal. Rate limits are among these, and are left to the throttle. */
const REFUSALS = Array.from({ length: 100 }, (_, index) => 400 + index).filter(
  (status) => status !== REQUEST_TIMEOUT,
);

const silent = () => undefined;

export function createApi({
  token,
  apiUrl = "https://api.github.com",
  env = {},
  remembers,
}: ApiOptions): Octokit {
  // Each plug-in wraps those before it. The token comes first, so that a try after a long wait gets a fresh one.
  const Client = Octokit.plugin(authoriseWith(token), recogniseRateLimits, throttling, retry);
  const fetch = fetchFor(env);
  const api = new Client({
    baseUrl: apiUrl.replace(/\/+$/, ""),
    userAgent: "dangeresque",
    log: { debug: silent, info: silent, warn: silent, error: silent },
    request: { fetch },
    retry: { retryAfterBaseValue: FIRST_PAUSE_MS, doNotRetry: REFUSALS },
    throttle: throttleOptions(),
  });

  api.hook.before("request", (call) => {
    // The plug-ins count their tries in this object, which all calls would otherwise share.
    call.request = { ...call.request };
    if (!mayBeRepeated(call)) call.request.retries = 0;
    if (!isStreamed(call)) call.request.fetch = withWholeBodies(fetch);
  });
  if (remembers) rememberReads(api);
  return api;
}

function authoriseWith(token: Token) {
  return (api: Pick<Octokit, "hook">) => {
    api.hook.before("request", async (call) => {
      const secret = typeof token === "string" ? token : await token();
      const isJwt = secret.split(".").length === 3;
      call.headers.authorization = `${isJwt ? "bearer" : "token"} ${secret}`;
    });
  };
}

export function createClient({ owner, repo, ...options }: ApiOptions & Omit<GitHub, "api">): GitHub {
  return { api: createApi(options), owner, repo };
}

/** The HTTP status of a failed API call. A broken connection counts as 500. */
export function statusOf(error: unknown): number | undefined {
  if (error instanceof Error && "status" in error && typeof error.status === "number") return error.status;
  return undefined;
}

/** Whether a failed write may have gone through all the same. */
export const mayHaveSucceeded = (error: unknown) => (statusOf(error) ?? 0) >= 500;

/** The result of a call, or undefined if GitHub says that the thing is not there. */
export async function orMissing<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (statusOf(error) === 404 || statusOf(error) === 410) return undefined;
    throw error;
  }
}
