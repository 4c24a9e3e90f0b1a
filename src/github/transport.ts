import type { IncomingMessage } from "node:http";
import { type Environment, proxiesIn } from "../config/environment.ts";

const REQUEST_TIMEOUT_MS = 60_000;
const REDIRECTS = [301, 302, 303, 307, 308];

type Init = { method: string; headers: Record<string, string>; body?: string; signal?: AbortSignal };

const withDeadline = <Given extends Pick<RequestInit, "signal">>(init?: Given) =>
  ({ ...init, signal: init?.signal ?? AbortSignal.timeout(REQUEST_TIMEOUT_MS) }) as Given;

/** `fetch` with a deadline, through the proxy that the environment names, if it names one. */
export function fetchFor(env: Environment): typeof fetch {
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
    return ((await send) ?? fetch)(url, withDeadline(init));
  };
}

/**
 * As much of `fetch` as Octokit needs for an answer that it reads whole. Node's own `fetch` takes longer to load than
 * a job's calls take together, so it is left for proxies and redirects. The body is read here in either case, because
 * Octokit takes one that breaks off for an empty answer.
 */
export function wholeAnswers(env: Environment, fullFetch: typeof fetch) {
  const isDirect = !proxiesIn(env).httpsProxy;
  return async (url: string, init: Init) => {
    const plain = isDirect ? await overHttp(url, withDeadline(init)) : undefined;
    if (plain && !REDIRECTS.includes(plain.status)) return plain;
    const response = await fullFetch(url, init);
    return answer(response, new Map(response.headers), Buffer.from(await response.arrayBuffer()));
  };
}

const answer = (
  { url, status, statusText }: Pick<Response, "url" | "status" | "statusText">,
  headers: Map<string, string>,
  body: Buffer,
) => ({
  ...{ url, status, statusText, headers },
  text: async () => body.toString(),
  arrayBuffer: async () => new Uint8Array(body).buffer,
});

async function overHttp(url: string, { method, headers, body, signal }: Init) {
  const { default: http } = await (url.startsWith("https:") ? import("node:https") : import("node:http"));
  const length = body === undefined ? {} : { "content-length": Buffer.byteLength(body) };
  const options = { method, signal, headers: { ...headers, ...length, "accept-encoding": "gzip" } };
  const chunks: Buffer[] = [];
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const fail = (error: Error) => reject(signal?.reason ?? error);
    const read = (incoming: IncomingMessage) =>
      incoming
        .on("data", (chunk) => chunks.push(chunk))
        .on("error", fail)
        .on("end", () => resolve(incoming));
    http.request(url, options, read).on("error", fail).end(body);
  });
  const bytes = Buffer.concat(chunks);
  const isPacked = response.headers["content-encoding"] === "gzip" && bytes.length > 0;
  return answer(
    { url, status: response.statusCode ?? 0, statusText: response.statusMessage ?? "" },
    new Map(Object.entries(response.headers).map(([name, value]) => [name, String(value)])),
    isPacked ? (await import("node:zlib")).gunzipSync(bytes) : bytes,
  );
}
