import type { Octokit } from "@octokit/rest";

/** A call as Octokit's hooks see it. */
type Call = ReturnType<Octokit["request"]["endpoint"]["merge"]>;

/** How a GraphQL query starts, unlike a mutation: `query Edits(…) {`, or a bare `{`. */
const QUERY_START = /^\s*(query\b|\{)/;

export const isGraphql = (call: Call) => call.url?.endsWith("/graphql") === true;

/** Whether a call changes nothing. GraphQL's queries count, although they are sent as a POST. */
export function isRead(call: Call): boolean {
  if (isGraphql(call)) return QUERY_START.test(String(call.query));
  return call.method === "GET";
}

/** Whether the caller reads the body itself, as for a log that may be larger than our memory. */
export const isStreamed = (call: Call) => call.request?.parseSuccessResponseBody === false;

/**
 * The `request` option for a POST that does no harm if it arrives twice, such as a reaction. The retry
 * plug-in's own `retries` will not do, since any number above 0 also repeats a 404 or a 422.
 */
export const REPEATABLE = { repeatable: true };

/** A POST that was answered with 502 may have gone through. Its caller must look before sending it again. */
export function mayBeRepeated(call: Call): boolean {
  return call.method !== "POST" || isRead(call) || call.request?.repeatable === true;
}
