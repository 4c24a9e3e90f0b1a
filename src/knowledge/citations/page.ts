import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { EnvHttpProxyAgent, fetch, type Response } from "undici";
import { type Environment, proxiesIn } from "../../config/environment.ts";
import { withUnixLineEnds } from "../../text/decode.ts";
import { codeOf, messageOf } from "../../text/problem.ts";
import { hostOf, whyRefused } from "./address.ts";
import { textOfHtml } from "./html.ts";

/** `url` is where the redirects ended. `cut` says that the page goes on beyond `text`. */
export type Page =
  { url: string; text: string; cut: boolean } | { refused: string } | { unreachable: string };

export interface PageRules {
  allowHosts: string[];
  env: Environment;
  signal: AbortSignal;
  /** For the whole page, redirects included. */
  timeoutMs: number;
}

const MAX_BYTES = 2 * 1024 * 1024;
const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

export async function fetchPage(address: string, rules: PageRules): Promise<Page> {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), rules.timeoutMs);
  const signal = AbortSignal.any([rules.signal, deadline.signal]);
  try {
    if (!URL.canParse(address)) return { refused: "it is not a valid URL" };
    let next: URL | Page = new URL(address);
    for (let hops = 0; next instanceof URL; hops++) {
      if (hops > MAX_REDIRECTS) return { unreachable: `it redirects more than ${MAX_REDIRECTS} times` };
      next = await request(next, { ...rules, signal });
    }
    return next;
  } catch (error) {
    const cause = error instanceof Error && error.cause ? error.cause : error;
    return {
      unreachable: signal.aborted ? "it did not answer in time" : (codeOf(cause) ?? messageOf(cause)),
    };
  } finally {
    clearTimeout(timer);
  }
}

/** One request, which gives the page or the next address. */
async function request(url: URL, { allowHosts, env, signal }: PageRules): Promise<URL | Page> {
  const byName = whyRefused(url, allowHosts);
  if (byName) return { refused: byName };
  signal.throwIfAborted();
  const aborted = once(signal, "abort").then(() => Promise.reject(signal.reason));
  const addresses = await Promise.race([lookup(hostOf(url), { all: true }), aborted]);
  const byAddress = whyRefused(
    url,
    allowHosts,
    addresses.map(({ address }) => address),
  );
  if (byAddress) return { refused: byAddress };

  const dispatcher = agentFor(addresses, env);
  try {
    const headers = { "user-agent": "dangeresque", accept: "text/html, text/*, application/json;q=0.9" };
    const response = await fetch(url, { dispatcher, signal, headers, redirect: "manual" });
    const location = response.headers.get("location");
    if (location && REDIRECTS.includes(response.status)) return new URL(location, url);
    return response.ok ? await read(response, url) : { unreachable: `HTTP ${response.status}` };
  } finally {
    await dispatcher.destroy();
  }
}

/** Connects only to the addresses that were checked: a second look-up of the name could give others. */
function agentFor(addresses: LookupAddress[], env: Environment): EnvHttpProxyAgent {
  return new EnvHttpProxyAgent({
    ...proxiesIn(env),
    connect: {
      lookup: (_host, { all }, done) =>
        all ? done(null, addresses) : done(null, addresses[0]?.address ?? "", addresses[0]?.family),
    },
  });
}

async function read(response: Response, url: URL): Promise<Page> {
  const type = response.headers.get("content-type")?.toLowerCase() ?? "text/plain";
  if (!/^text\/|json|xml|javascript|yaml/.test(type)) return { unreachable: "it is not a text page" };
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_BYTES) break;
  }
  const bytes = Buffer.concat(chunks).subarray(0, MAX_BYTES);
  const isHtml = type.includes("html");
  const declared = `${type} ${isHtml ? bytes.toString("latin1", 0, 1024) : ""}`;
  const body = withUnixLineEnds(decoderFor(/charset=["']?([\w-]+)/i.exec(declared)?.[1]).decode(bytes));
  return { url: url.href, text: isHtml ? textOfHtml(body) : body, cut: size > MAX_BYTES };
}

function decoderFor(charset: string | undefined) {
  try {
    return new TextDecoder(charset);
  } catch {
    return new TextDecoder();
  }
}
