import type { IncomingHttpHeaders } from "node:http";
import { demand, type Need } from "../access.ts";
import { found, Refusal } from "../refusal.ts";
import type { Repo } from "../repo.ts";
import { type Credential, type Issue, isPull } from "../state.ts";
import type { World } from "../world.ts";

export type Incoming = {
  world: World;
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
  body: unknown;
  by: Credential;
};
export type Reply = { status: number; headers?: Record<string, string>; body?: unknown };
export type Endpoint = {
  operation: string;
  /** Speaks no JSON. */
  plain?: boolean;
  answer(request: Incoming): Reply | Promise<Reply>;
};

/** A request that has passed its schema, which is what vouches for the fields of `query` and `body`. */
export type Call = Omit<Incoming, "body"> & {
  params: Record<string, string>;
  query: Record<string, never>;
  body: Record<string, never>;
};
export type RepoCall = Call & { repo: Repo };
/** By GitHub's operation id, from which the description gives the method and the path. */
export type Routes = Record<string, (call: Call) => Reply>;

export const ok = (body: unknown): Reply => ({ status: 200, body });
export const created = (body: unknown): Reply => ({ status: 201, body });
export const noContent: Reply = { status: 204 };

export function asApp(answer: (call: Call) => Reply) {
  return (call: Call) => {
    if (call.by.kind !== "app") throw new Refusal(401, "A JSON web token could not be decoded");
    return answer(call);
  };
}

export function inRepo(need: Need, answer: (call: RepoCall) => Reply) {
  return (call: Call) => {
    const repo = found(call.world.repo(call.params.owner, call.params.repo));
    demand(repo, call.by, need);
    return answer({ ...call, repo });
  };
}

/** The issue routes serve pull requests too, but then under the permission for those. */
export function demandOn({ repo, by }: RepoCall, issue: Issue, level: "read" | "write"): void {
  demand(repo, by, `${isPull(issue) ? "pull_requests" : "issues"}:${level}`);
}

/** `join` is writing that any person who can read may do: commenting and reacting. */
export function onIssue(
  level: "read" | "join" | "write",
  answer: (call: RepoCall & { issue: Issue }) => Reply,
) {
  return inRepo("metadata:read", (call) => {
    const issue = call.repo.issue(Number(call.params.issue_number));
    demandOn(call, issue, level === "join" ? joining(call.by) : level);
    return answer({ ...call, issue });
  });
}

export const joining = (by: Credential) => (by.kind === "user" ? "read" : "write");

/** One page of a list, with its Link header. With `key`, the list is wrapped and counted. */
export function paged<T>(call: Call, items: T[], view: (item: T) => unknown, key?: string): Reply {
  const size = Math.min(call.query.per_page || 30, 100);
  const page = call.query.page || 1;
  const last = Math.ceil(items.length / size);
  const pages = {
    ...(page > 1 && { prev: page - 1, first: 1 }),
    ...(page < last && { next: page + 1, last }),
  };
  const link = Object.entries(pages).map(([rel, number]) => linkTo(call, rel, "page", number));
  const list = items.slice((page - 1) * size, page * size).map(view);
  const body = key ? { total_count: items.length, [key]: list } : list;
  return { status: 200, body, headers: link.length > 0 ? { link: link.join(", ") } : {} };
}

export function linkTo(call: Call, rel: string, name: string, value: number): string {
  const url = new URL(call.url);
  url.searchParams.set(name, `${value}`);
  return `<${url}>; rel="${rel}"`;
}

/** Whether a filter lets a value through; one that was not given lets all through. */
export const admits = (filter: unknown, value: unknown) => filter === undefined || filter === value;

export const since = (filter: string | undefined, time: string) =>
  !filter || Date.parse(time) >= Date.parse(filter);
