import { Octokit } from "@octokit/rest";
import pLimit from "p-limit";
import { type Environment, proxiesIn } from "../config/environment.ts";
import { patiently } from "./patience.ts";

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
  /** For a job, which reads all that it needs at once: until its first write, no read is repeated. */
  remembers?: boolean;
}

const REQUEST_TIMEOUT_MS = 60_000;
const AT_ONCE = 10;

const isQuery = (request: { url: string; query?: unknown }) =>
  request.url.endsWith("/graphql") && /^\s*(query\b|\{)/.test(String(request.query));

export function createApi({
  token,
  apiUrl = "https://api.github.com",
  env = {},
  remembers,
}: ApiOptions): Octokit {
  const silent = () => undefined;
  const api = new Octokit({
    baseUrl: apiUrl.replace(/\/+$/, ""),
    userAgent: "dangeresque",
    log: { debug: silent, info: silent, warn: silent, error: silent },
    request: { fetch: fetchFor(env) },
  });
  const limit = pLimit(AT_ONCE);
  api.hook.wrap("request", (send, request) => {
    // A POST that was answered with 502 may have gone through. Its caller must look before sending it again.
    const retries =
      request.request?.retries ?? (request.method === "POST" && !isQuery(request) ? 0 : undefined);
    return patiently(async () => {
      const secret = typeof token === "string" ? token : await token();
      request.headers.authorization = `${secret.split(".").length === 3 ? "bearer" : "token"} ${secret}`;
      return limit(() => send(request));
    }, retries);
  });
  if (remembers) {
    let hasWritten = false;
    const answers = new Map<string, ReturnType<typeof api.request>>();
    api.hook.wrap("request", async (send, options) => {
      const { method, url, headers, body } = api.request.endpoint.parse(options);
      // Whoever wrote may look next for what another writer did meanwhile, and may look more than once.
      if (method !== "GET" && !isQuery(options)) hasWritten = true;
      const isStream = options.request?.parseSuccessResponseBody === false;
      if (hasWritten || isStream) return send(options);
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
