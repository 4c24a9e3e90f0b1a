import { expect, test } from "vitest";
import { findLiveComment } from "../../src/github/live-comment.ts";
import { routeTrigger } from "../../src/triggers/router.ts";
import { sweep } from "../../src/triggers/settle.ts";
import { routedRepository } from "./routed-repository.ts";

const DISPATCH = "actions/create-workflow-dispatch";
const reactions = (target) => target.reactions.map(({ content }) => content);

test("ordinary talk, other labels and edits are dismissed from the payload alone", async () => {
  const { repo, maria, issue, take } = await routedRepository();
  const remark = maria.comment(issue, "See `/stage TEST`.\n\n> /dangeresque stop");
  maria.editComment(remark, "/stage TEST");
  maria.label(issue, "bug");
  repo.as("other[bot]").comment(issue, "**[dangeresque TEST]** done\n\n/stage VERIFY");
  expect(take()).toEqual([]);
});

test("a long comment that only shows a command starts nothing", async () => {
  const { maria, issue, route, replies, tickets } = await routedRepository();
  const log = maria.comment(issue, `~~~\n${"line\n".repeat(2000)}/stage TEST\n~~~`);
  await route();
  expect([replies(), tickets(), reactions(log)]).toEqual([[], [], []]);
});

test("a label is acknowledged, taken off and dispatched in three writes, and runs again when added again", async () => {
  const { host, repo, maria, issue, route, replies, tickets } = await routedRepository();
  maria.label(issue, "dangeresque:investigate");
  await route();
  expect(replies()).toEqual([expect.stringMatching(/^\*\*\[dangeresque INVESTIGATE\]\*\* Queued/)]);
  expect(repo.issue(issue).labels).toEqual([]);
  expect(host.requests.filter(({ method }) => method !== "GET")).toHaveLength(3);

  maria.label(issue, "dangeresque:investigate", "dangeresque:test");
  await route();
  expect(new Set(tickets()).size).toBe(3);
  expect(replies()).toHaveLength(3);
});

test("routers that race over one event, or get it again later, leave one comment and one run", async () => {
  const { routing, maria, issue, take, route, replies, tickets } = await routedRepository();
  maria.comment(issue, "/stage TEST");
  maria.label(issue, "dangeresque:verify");
  maria.comment(issue, "/dangeresque help");
  const triggers = take();
  for (const trigger of triggers) await Promise.all([1, 2, 3].map(() => routeTrigger(routing, trigger)));
  await route(triggers);
  expect(replies()).toHaveLength(3);
  expect(tickets()).toHaveLength(2);
});

test("commands are dispatched in the order written, although their webhooks came in reverse", async () => {
  const { maria, issue, take, route, tickets } = await routedRepository();
  const comments = ["INVESTIGATE", "IMPLEMENT", "VERIFY"].map((mode) =>
    maria.comment(issue, `/stage ${mode}`),
  );
  await route(take().reverse());
  expect(tickets()).toEqual(comments.map(({ id }) => `${issue}-comment-${id}`));
});

test.each([
  [DISPATCH, true],
  [DISPATCH, false],
  ["issues/create-comment", true],
])("a 502 from %s (went through: %s) still gives one comment and one run", async (operation, after) => {
  const { host, maria, issue, route, replies, tickets } = await routedRepository();
  host.faults.fail({ operation, after });
  maria.comment(issue, "/stage TEST");
  await route();
  expect(host.faults.injected).toHaveLength(1);
  expect(replies()).toEqual([expect.stringContaining("Queued")]);
  expect(tickets()).toHaveLength(1);
});

test("people without write access get a reaction, and bots count only when listed", async () => {
  const { repo, issue, route, replies, tickets } = await routedRepository({
    config: { allowedBots: ["Friend"] },
  });
  const refused = ["reader", "stranger"].map((login) => repo.as(login).comment(issue, "/stage TSET"));
  repo.as("tria").label(issue, "dangeresque:test");
  const ignored = repo.as("other[bot]").comment(issue, "/stage TEST");
  await route();
  expect([...refused, repo.issue(issue), ignored].map(reactions)).toEqual([
    ["confused"],
    ["confused"],
    ["confused"],
    [],
  ]);
  expect([replies(), tickets(), repo.issue(issue).labels]).toEqual([[], [], []]);

  const obeyed = repo.as("friend[bot]").comment(issue, "/stage TEST");
  await route();
  expect(tickets()).toEqual([`${issue}-comment-${obeyed.id}`]);
});

test("a forged final comment does not keep a request from running", async () => {
  const { repo, maria, issue, route, tickets } = await routedRepository();
  const ticket = `${issue}-comment-${maria.comment(issue, "/stage TEST").id}`;
  const forged = `**[dangeresque TEST]** SUCCESS\n\n<!-- dangeresque request=${ticket} state=final -->`;
  repo.as("stranger").comment(issue, forged);
  repo.as("echo[bot]").comment(issue, `They wrote:\n\n${forged}`);
  await route();
  expect(tickets()).toEqual([ticket]);
});

test("held guidance gets a thumb, a typo gets the nearest mode, and neither runs", async () => {
  const { maria, issue, route, replies, tickets } = await routedRepository();
  const held = maria.comment(issue, "/stage IMPLEMENT --hold keep the API");
  maria.comment(issue, "/stage IMPLMENT");
  await route();
  expect(reactions(held)).toEqual(["+1"]);
  expect(replies()).toEqual([expect.stringContaining("Did you mean `IMPLEMENT`?")]);
  expect(tickets()).toEqual([]);
});

test("a missing workflow is answered with the remedy", async () => {
  const { maria, issue, route, replies } = await routedRepository({ workflow: false });
  maria.comment(issue, "/stage TEST");
  await route();
  expect(replies()).toEqual([
    expect.stringMatching(/FAIL.*dangeresque\.yml.*dangeresque init.*state=final/s),
  ]);
});

test("a bad config is answered with the key at fault, and help still works", async () => {
  const files = { ".dangeresque/config.json": '{"maxRounds": "many"}' };
  const { maria, issue, route, replies, tickets } = await routedRepository({ files });
  maria.comment(issue, "/stage TEST");
  maria.comment(issue, "/dangeresque help");
  await route();
  expect(replies()).toEqual([
    expect.stringMatching(/FAIL.*maxRounds/s),
    expect.stringContaining("--no-review"),
  ]);
  expect(tickets()).toEqual([]);
});

test("status lists the requests, and stop ends those before it but none after", async () => {
  const { maria, issue, take, route, replies, dispatched, advance } = await routedRepository();
  maria.comment(issue, "/stage INVESTIGATE");
  await route();
  await advance("final");
  maria.comment(issue, "/stage TEST");
  maria.comment(issue, "/dangeresque status");
  await route();
  expect(replies().at(-1)).toMatch(/0 running, 1 queued, 1 finished.*finished: SUCCESS.*\[TEST\].* queued/s);

  maria.comment(issue, "/dangeresque stop");
  const late = take();
  maria.comment(issue, "/stage VERIFY");
  await route();
  await route(late);
  expect(dispatched().map((run) => run.conclusion)).toEqual([null, "cancelled", null]);
  expect(replies()[1]).toContain("Stopped before it started");
  expect(replies().at(-1)).toContain("Stopping 1 request.");
});

test("a run that ends without a word gets its comment finished, by its webhook or by the sweep", async () => {
  const { repo, routing, maria, issue, take, route, replies, dispatched, advance } = await routedRepository();
  maria.comment(issue, "/stage TEST");
  maria.comment(issue, "/stage VERIFY");
  await route();
  await advance("running");
  const end = (run, conclusion) => repo.actions.updateRun(run, { status: "completed", conclusion });

  end(Object.assign(dispatched()[0], { actor: maria.user }), "cancelled");
  await route();
  expect(replies()).toEqual([
    expect.stringMatching(/was cancelled before any work began.*state=final/s),
    expect.stringContaining("state=running"),
  ]);

  end(dispatched()[1], "failure");
  take();
  await sweep(routing);
  expect(replies()[1]).toMatch(/without reporting an outcome.*\/dangeresque retry.*state=final/s);
});

test.each(["a job looks for it", "the sweep comes by"])(
  "a second comment, left by a router that died in a race, goes when %s",
  async (occasion) => {
    const { repo, routing, maria, issue, route, replies, tickets, dispatched } = await routedRepository();
    maria.comment(issue, "/stage TEST");
    await route();
    const [first] = replies();
    const { api, owner, repo: name } = routing.github;
    await api.issues.createComment({ owner, repo: name, issue_number: issue, body: first });
    expect(replies()).toHaveLength(2);

    if (occasion.includes("job")) await findLiveComment(routing.github, { issue, requestId: tickets()[0] });
    else {
      repo.actions.updateRun(dispatched()[0], { status: "completed", conclusion: "failure" });
      await sweep(routing);
    }
    expect(replies()).toEqual([occasion.includes("job") ? first : expect.stringContaining("state=final")]);
  },
);

test("the bot's pull request takes commands, reviews and a merge for its issue, and a fork's takes none", async () => {
  const { repo, maria, issue, route, replies, tickets, openBotPull } = await routedRepository();
  const head = `dangeresque/issue-${issue}`;
  const fork = repo.as("stranger").openPullFromFork({ title: "Mine", head, files: { "a.js": "" } }).number;
  maria.comment(fork, "/stage IMPLEMENT");
  maria.review(fork, { state: "CHANGES_REQUESTED", body: "No." });
  maria.failCi(fork, { log: "boom" });
  maria.merge(fork);
  await route();
  expect([tickets(), replies(), replies(fork)]).toEqual([[], [], []]);

  const pull = openBotPull();
  const comment = maria.comment(pull, "/dangeresque fix");
  maria.comment(pull, "/dangeresque status");
  repo.as("reader").review(pull, { state: "CHANGES_REQUESTED", body: "Mine." });
  maria.review(pull, { state: "COMMENTED", body: "Hm." });
  const review = maria.review(pull, { state: "CHANGES_REQUESTED", body: "Rename it." });
  maria.merge(pull);
  await route();
  expect(tickets()).toEqual([`1-comment-${comment.id}`, `1-review-${pull}-${review.id}`, `1-merge-${pull}`]);
  expect(replies().map((text) => /dangeresque (\w+)/.exec(text)[1])).toEqual(["fix", "fix", "tidy"]);
  expect(replies(pull)).toEqual([expect.stringContaining("1 queued")]);
});

test("failing CI starts two fixes in a row, then waits for a person", async () => {
  const { maria, issue, route, replies, tickets, openBotPull } = await routedRepository();
  const pull = openBotPull();
  const failAgain = async (round: number) => {
    maria.push({ branch: `dangeresque/issue-${issue}`, files: { round: `${round}` } });
    for (const workflow of ["CI", "Lint", "dangeresque-trigger"])
      maria.failCi(pull, { workflow, log: "boom" });
    await route();
  };
  for (const round of [1, 2, 3, 4]) await failAgain(round);
  const onIssue = () => tickets().filter((ticket) => ticket.startsWith(`${issue}-`));
  expect(onIssue()).toHaveLength(2);
  expect(replies().slice(2)).toEqual([expect.stringContaining("CI still fails after 2 fixes")]);

  maria.comment(issue, "/dangeresque fix try the other way");
  await failAgain(5);
  expect(onIssue().map((ticket) => ticket.split("-")[1])).toEqual(["ci", "ci", "comment", "ci"]);
});

test("with fixCi off, failing CI starts nothing", async () => {
  const { maria, route, replies, tickets, openBotPull } = await routedRepository({
    config: { fixCi: false },
  });
  maria.failCi(openBotPull(), { log: "boom" });
  await route();
  expect([replies(), tickets()]).toEqual([[], []]);
});
