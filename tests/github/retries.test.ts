import { setImmediate } from "node:timers/promises";
import nock from "nock";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { REPEATABLE } from "../../src/github/calls.ts";
import { createApi } from "../../src/github/client.ts";
import { installationClients } from "../../src/github/installations.ts";

nock.restore();
const site = "https://github.test";
const repo = { owner: "acme", repo: "shop" };
const START = Date.parse("2030-01-01T00:00:00Z");
const resetIn = (seconds) => ({ "x-ratelimit-reset": String(START / 1000 + seconds) });

beforeEach(() => {
  nock.activate();
  nock.disableNetConnect();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"], now: START });
});
afterEach(() => {
  vi.useRealTimers();
  nock.cleanAll();
  nock.restore();
});

/** GitHub gives these answers in turn, and the last one from then on. Returns what it was asked, and when. */
function answering(...answers) {
  const seen = [];
  function reply() {
    const answer = answers[seen.length] ?? answers.at(-1);
    seen.push({ second: Math.floor((Date.now() - START) / 1000), token: this.req.headers.authorization });
    return answer;
  }
  nock(site).persist().get(/./).reply(reply).post(/./).reply(reply);
  return seen;
}
const secondsOf = (seen) => seen.map(({ second }) => second);

/** Moves the clock on from timer to timer, until the call has ended. */
async function waitedOut(call) {
  let hasEnded = false;
  void Promise.allSettled([call]).then(() => {
    hasEnded = true;
  });
  while (!hasEnded) {
    await vi.advanceTimersToNextTimerAsync();
    await setImmediate();
  }
  return call;
}

describe.each([site, `${site}/api/v3`])("GraphQL at %s", (apiUrl) => {
  const spent = (type) => ({ errors: [{ type, message: "API rate limit already exceeded" }] });
  const secondary = { errors: [{ message: "You have exceeded a secondary rate limit." }] };
  test.each([
    ["RATE_LIMIT", spent("RATE_LIMIT"), { "x-ratelimit-remaining": "0", ...resetIn(300) }, 301],
    [
      "RATE_LIMITED with points left",
      spent("RATE_LIMITED"),
      { "x-ratelimit-remaining": "2", ...resetIn(9) },
      10,
    ],
    ["RATE_LIMIT with retry-after", spent("RATE_LIMIT"), { "retry-after": "7", ...resetIn(3000) }, 7],
    ["RATE_LIMIT with no headers", spent("RATE_LIMIT"), {}, 60],
    ["a secondary limit", secondary, { "retry-after": "30" }, 30],
  ])("waits after a 200 that says %s", async (_, body, headers, seconds) => {
    const seen = answering([200, body, headers], [200, { data: { a: 1 } }]);
    expect(await waitedOut(createApi({ token: "t", apiUrl }).graphql("query { a }"))).toEqual({ a: 1 });
    expect(secondsOf(seen)).toEqual([0, seconds]);
  });

  test("hands on any other error at once, with the data that came", async () => {
    const seen = answering([200, { data: { a: null }, errors: [{ type: "NOT_FOUND", message: "Gone" }] }]);
    const asked = createApi({ token: "t", apiUrl }).graphql("query { a }");
    await expect(waitedOut(asked)).rejects.toMatchObject({ data: { a: null } });
    expect(seen).toHaveLength(1);
  });

  test("sends a mutation once, whatever went wrong", async () => {
    const seen = answering([
      200,
      { errors: [{ message: "Something went wrong while executing your query" }] },
    ]);
    const asked = createApi({ token: "t", apiUrl }).graphql("mutation { a }");
    await expect(waitedOut(asked)).rejects.toMatchObject({ status: 500 });
    expect(seen).toHaveLength(1);
  });
});

describe("REST", () => {
  const openIssue = (token = "t") =>
    createApi({ token, apiUrl: site }).issues.create({ ...repo, title: "a" });

  test.each([
    ["a bare 429", [429, ""], 60],
    ["a 429 with retry-after", [429, { message: "Slow down" }, { "retry-after": "5" }], 5],
    ["a 403 with retry-after", [403, { message: "Abuse detected" }, { "retry-after": "5" }], 5],
    ["a 403 for a spent quota", [403, {}, { "x-ratelimit-remaining": "0", ...resetIn(600) }], 601],
    ["a 429 for a spent quota", [429, {}, { "x-ratelimit-remaining": "0", ...resetIn(600) }], 601],
  ])("waits after %s, even with a POST, and then takes a fresh token", async (_, limit, seconds) => {
    const seen = answering(limit, [201, { number: 1 }]);
    const tokens = ["old", "new"];
    expect((await waitedOut(openIssue(async () => tokens.shift()))).data).toEqual({ number: 1 });
    expect(seen).toEqual([
      { second: 0, token: "token old" },
      { second: seconds, token: "token new" },
    ]);
  });

  test.each([
    ["a limit that stays", [429, ""], [0, 60, 120, 180]],
    [
      "a limit that lasts over 15 minutes",
      [403, {}, { "x-ratelimit-remaining": "0", ...resetIn(1000) }],
      [0],
    ],
    ["a missing permission", [403, { message: "Resource not accessible by integration" }], [0]],
  ])("gives up on %s", async (_, answer, seconds) => {
    const seen = answering(answer);
    await expect(waitedOut(openIssue())).rejects.toMatchObject({ status: answer[0] });
    expect(secondsOf(seen)).toEqual(seconds);
  });

  test.each([
    [502, 4],
    [408, 4],
    [404, 1],
    [409, 1],
    [422, 1],
  ])("a POST that is safe to repeat and gets %i is sent %i times", async (status, times) => {
    const seen = answering([status, {}]);
    const { actions } = createApi({ token: "t", apiUrl: site });
    const cancelled = actions.cancelWorkflowRun({ ...repo, run_id: 1, request: REPEATABLE });
    await expect(waitedOut(cancelled)).rejects.toMatchObject({ status });
    expect(seen).toHaveLength(times);
  });

  test("new comments are not spaced out", async () => {
    const seen = answering([201, {}]);
    const { issues } = createApi({ token: "t", apiUrl: site });
    const comment = (body) => issues.createComment({ ...repo, issue_number: 1, body });
    await waitedOut(Promise.all(["a", "b", "c"].map(comment)));
    expect(secondsOf(seen)).toEqual([0, 0, 0]);
  });
});

test("an installation is served while another waits for its token, with a full queue", async () => {
  const grant = { token: "t", expires_at: "2031-01-01T00:00:00Z" };
  let release = () => {};
  const released = new Promise((resolve) => {
    release = resolve;
  });
  nock(site)
    .persist()
    .post("/app/installations/1/access_tokens")
    .reply(201, () => released.then(() => grant))
    .post("/app/installations/2/access_tokens")
    .reply(201, grant)
    .get("/repos/acme/shop")
    .reply(200, { name: "shop" });
  vi.useRealTimers();
  const clientOf = installationClients({ appToken: async () => "a.b.c", apiUrl: site, env: {} });

  const stuck = Promise.all(Array.from({ length: 20 }, () => clientOf(1).repos.get(repo)));
  await vi.waitFor(() => expect(nock.pendingMocks()).toHaveLength(2));
  expect((await clientOf(2).repos.get(repo)).data.name).toBe("shop");
  release();
  expect(await stuck).toHaveLength(20);
});
