import { retry } from "@octokit/plugin-retry";
import { type ThrottlingOptions, throttling } from "@octokit/plugin-throttling";
import { Octokit } from "@octokit/rest";
import { type Environment, proxiesIn } from "../config/environment.ts";

/** One repository, and a client that may act on it. */
export interface GitHub {
  api: Octokit;
  owner: string;
  repo: string;
}

interface ApiOptions {
  /** A token, or a function that gives a fresh one for each request. */
  token: string | (() => Promise<string>);
  apiUrl?: string;
  env?: Environment;
  /** Clients with different names do not wait for each other. */
  name?: string;
  /** For a job, which reads all that it needs at once: until its first write, no read is repeated. */
  remembers?: boolean;
}

const REQUEST_TIMEOUT_MS = 60_000;
const LONGEST_RATE_LIMIT_WAIT_SECONDS = 15 * 60;

const Client = Octokit.plugin(retry, throttling);

// The plugin spaces writes 1 to 3 s apart, which suits bulk jobs. A request makes a handful, and a person waits.
const unspaced = {
  key: () => ({ schedule: async () => undefined }),
} as unknown as ThrottlingOptions["write"];

const waitIfBrief = (seconds: number, _request: unknown, _api: unknown, waits: number) =>
  seconds <= LONGEST_RATE_LIMIT_WAIT_SECONDS && waits < 3;

const isQuery = (request: { url: string; query?: unknown }) =>
  request.url.endsWith("/graphql") && /^\s*(query\b|\{)/.test(String(request.query));

export function createApi({
  token,
  apiUrl = "https://api.github.com",
  env = {},
  name,
  remembers,
}: ApiOptions): Octokit {
  const silent = () => undefined;
  const api = new Client({
    baseUrl: apiUrl.replace(/\/+$/, ""),
    userAgent: "dangeresque",
    log: { debug: silent, info: silent, warn: silent, error: silent },
    request: { fetch: fetchFor(env) },
    retry: { retryAfterBaseValue: 250, doNotRetry: [400, 401, 403, 404, 405, 409, 410, 422, 429, 451] },
    throttle: {
      id: name ?? "dangeresque",
      write: unspaced,
      notifications: unspaced,
      onRateLimit: waitIfBrief,
      onSecondaryRateLimit: waitIfBrief,
    },
  });
  api.hook.before("request", async (request) => {
    const secret = typeof token === "string" ? token : await token();
    request.headers.authorization = `${secret.split(".").length === 3 ? "bearer" : "token"} ${secret}`;
    // A POST that was answered with 502 may have gone through. Its caller must look before sending it again.
    if (request.method === "POST" && !isQuery(request)) request.request = { retries: 0, ...request.request };
  });
  if (remembers) {
    let hasWritten = false;
    const answers = new Map<string, ReturnType<typeof api.request>>();
    api.hook.wrap("request", async (send, options) => {
      const { method, url, headers, body } = api.request.endpoint.parse(options);
      // Whoever wrote may look next for what another writer did meanwhile, and may look more than once.
      if (method !== "GET" && !isQuery(options)) hasWritten = true;
      if (hasWritten) return send(options);
      const key = JSON.stringify([url, headers.accept, body]);
      const answer = answers.get(key) ?? Promise.resolve(send(options));
      answers.set(key, answer);
      answer.catch(() => answers.delete(key));
      // Pagination rewrites the answer that it is given.
      return structuredClone(await answer);
    });
  }
  return api;
}

export function createClient({ owner, repo, ...options }: ApiOptions & Omit<GitHub, "api">): GitHub {
  return { api: createApi(options), owner, repo };
}

/** `fetch` with a deadline, through the proxy that the environment names, if it names one. */
function fetchFor(env: Environment): typeof fetch {
  const proxies = proxiesIn(env);
  let send: Promise<typeof fetch> | undefined;
  const throughProxy = async () => {
    const undici = await import("undici");
    const dispatcher = new undici.EnvHttpProxyAgent(proxies);
    // undici's own types differ from Node's copy of them in name only.
    const proxied = undici.fetch as unknown as (url: unknown, init: unknown) => Promise<Response>;
    return (url: unknown, init?: RequestInit) => proxied(url, { ...init, dispatcher });
  };
  return async (url, init) => {
    if (proxies.httpsProxy) send ??= throughProxy();
    const signal = init?.signal ?? AbortSignal.timeout(REQUEST_TIMEOUT_MS);
    return ((await send) ?? fetch)(url, { ...init, signal });
  };
}

/** The HTTP status of a failed API call. A broken connection counts as 500. */
export function statusOf(error: unknown): number | undefined {
  return error instanceof Error && "status" in error && typeof error.status === "number"
    ? error.status
    : undefined;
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
