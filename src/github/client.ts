import { Octokit } from "@octokit/rest";
import pLimit from "p-limit";
import type { Environment } from "../config/environment.ts";
import { patiently } from "./patience.ts";
import { fetchFor, wholeAnswers } from "./transport.ts";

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

const AT_ONCE = 10;

const isQuery = (request: { url: string; query?: unknown }) =>
  request.url.endsWith("/graphql") && /^\s*(query\b|\{)/.test(String(request.query));

const isStream = ({ request }: { request?: { parseSuccessResponseBody?: boolean } }) =>
  request?.parseSuccessResponseBody === false;

export function createApi({
  token,
  apiUrl = "https://api.github.com",
  env = {},
  remembers,
}: ApiOptions): Octokit {
  const silent = () => undefined;
  const fullFetch = fetchFor(env);
  const plainFetch = wholeAnswers(env, fullFetch);
  const api = new Octokit({
    baseUrl: apiUrl.replace(/\/+$/, ""),
    userAgent: "dangeresque",
    log: { debug: silent, info: silent, warn: silent, error: silent },
    request: { fetch: fullFetch },
  });
  const limit = pLimit(AT_ONCE);
  api.hook.wrap("request", (send, request) => {
    // A POST that was answered with 502 may have gone through. Its caller must look before sending it again.
    const retries =
      request.request?.retries ?? (request.method === "POST" && !isQuery(request) ? 0 : undefined);
    if (!isStream(request)) request.request = { ...request.request, fetch: plainFetch };
    return patiently(async () => {
      const secret = typeof token === "string" ? token : await token();
      request.headers.authorization = `${secret.split(".").length === 3 ? "bearer" : "token"} ${secret}`;
      return limit(() => send(request));
    }, retries);
  });
  if (remembers) rememberReads(api);
  return api;
}

/** Until the first write, a read is sent once. One that says `cache-control: no-cache` is always sent. */
function rememberReads(api: Octokit): void {
  let hasWritten = false;
  const answers = new Map<string, ReturnType<typeof api.request>>();
  api.hook.wrap("request", async (send, options) => {
    // Whoever wrote may look next for what another writer did meanwhile, and may look more than once.
    if (options.method !== "GET" && !isQuery(options)) hasWritten = true;
    if (hasWritten || isStream(options) || options.headers["cache-control"] === "no-cache")
      return send(options);
    const { url, headers, body } = api.request.endpoint.parse(options);
    const key = JSON.stringify([url, headers.accept, body]);
    const answer = answers.get(key) ?? Promise.resolve(send(options));
    answers.set(key, answer);
    answer.catch(() => answers.delete(key));
    // Pagination rewrites the answer that it is given.
    return structuredClone(await answer);
  });
}

export function createClient({ owner, repo, ...options }: ApiOptions & Omit<GitHub, "api">): GitHub {
  return { api: createApi(options), owner, repo };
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
