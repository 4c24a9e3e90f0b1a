import type { IncomingMessage, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { authenticate, demand } from "./access.ts";
import { serveLargeFiles } from "./git-data.ts";
import { serveGit } from "./git-http.ts";
import { serveGraphql } from "./graphql/index.ts";
import { found, notFound, Refusal } from "./refusal.ts";
import { matchRoute } from "./routes/index.ts";
import type { Endpoint, Incoming, Reply } from "./routes/route.ts";
import type { LoggedRequest } from "./state.ts";
import type { World } from "./world.ts";

const GIT_PATH = /^\/([^/]+)\/([^/]+?)(?:\.git)?\/(info\/refs|git-upload-pack|git-receive-pack)$/;

/** One request: find the endpoint, check the token, meet any fault, act, answer. */
export async function serve(world: World, message: IncomingMessage, response: ServerResponse): Promise<void> {
  const { method = "GET", headers } = message;
  const url = new URL(message.url ?? "/", world.url);
  const bytes = await buffer(message).catch(() => undefined);
  if (!bytes) return;
  const endpoint = findEndpoint(world, method, url);
  const entry: LoggedRequest = {
    operation: endpoint.operation,
    method,
    path: url.pathname + url.search,
    by: "",
    kind: "anonymous",
    body: undefined,
    status: 0,
  };
  world.requests.push(entry);

  let reply: Reply;
  try {
    const by = authenticate(world, headers.authorization);
    const body = endpoint.plain ? undefined : parseJson(bytes);
    Object.assign(entry, { by: by.kind === "anonymous" ? "" : by.user.login, kind: by.kind, body });
    const failure = await world.faults.meet(entry);
    if (failure && !failure.after) throw failure.refusal;
    reply = await endpoint.answer({ world, method, url, headers, bytes, body, by });
    if (failure) throw failure.refusal;
  } catch (error) {
    reply = refuse(world, endpoint, error);
  }
  entry.status = reply.status;
  if (reply.status === 0) return void response.destroy();
  const json = reply.body !== undefined && !Buffer.isBuffer(reply.body);
  response.writeHead(reply.status, {
    ...(json && { "content-type": "application/json; charset=utf-8" }),
    ...reply.headers,
  });
  response.end(json ? JSON.stringify(reply.body) : reply.body);
}

function findEndpoint(world: World, method: string, url: URL): Endpoint {
  const path = url.pathname;
  if (path === "/api/graphql" && method === "POST") return { operation: "graphql", answer: serveGraphql };
  if (path.startsWith("/api/")) {
    const unserved = () => {
      world.contract.violations.push(`request ${method} ${path}: the stand-in has no such route`);
      throw notFound();
    };
    return matchRoute(world, method, path) ?? { operation: "unknown", answer: unserved };
  }
  const large = /^\/([^/]+)\/([^/]+)\.git\/info\/lfs\/objects\/(\w+)$/.exec(path);
  if (large)
    return {
      operation: "lfs",
      plain: true,
      answer: (request) => serveLargeFiles(found(world.repo(large[1], large[2])), large[3], request),
    };
  const [, owner, name, service] = GIT_PATH.exec(path) ?? [];
  if (!service) return { operation: "download", plain: true, answer: serveDownload };
  // A push is two requests. Its first, which only lists refs, is named apart so that a fault can fall between them.
  const listing = url.search.includes("git-receive-pack") ? "git/push-refs" : "git/fetch";
  const operation = service === "git-receive-pack" ? "git/push" : listing;
  return { operation, plain: true, answer: (request) => serveGit(world.repo(owner, name), service, request) };
}

function serveDownload({ world, url, by }: Incoming): Reply {
  const download = found(world.downloads.get(url.pathname));
  if (download.repo) demand(download.repo, by, "metadata:read");
  if (download.redirect) return { status: 302, headers: { location: world.url + download.redirect } };
  return { status: 200, headers: { "content-type": download.type }, body: download.bytes };
}

function parseJson(bytes: Buffer): unknown {
  try {
    return bytes.length > 0 ? JSON.parse(bytes.toString()) : undefined;
  } catch {
    throw new Refusal(400, "Problems parsing JSON");
  }
}

function refuse(world: World, endpoint: Endpoint, error: unknown): Reply {
  if (!(error instanceof Refusal)) {
    world.contract.violations.push(`the stand-in broke on ${endpoint.operation}: ${(error as Error).stack}`);
    return { status: 500, body: { message: "Server Error" } };
  }
  const { status, message, errors, headers } = error;
  if (endpoint.plain) {
    const challenge = status === 401 && { "www-authenticate": 'Basic realm="GitHub"' };
    return {
      status,
      headers: { ...headers, ...challenge, "content-type": "text/plain" },
      body: Buffer.from(message),
    };
  }
  const body = { message, errors, documentation_url: "https://docs.github.com/rest", status: `${status}` };
  const described = endpoint.operation in world.contract.description.operations && status !== 0;
  if (described) world.contract.response(endpoint.operation, status, body);
  return { status, headers, body };
}
