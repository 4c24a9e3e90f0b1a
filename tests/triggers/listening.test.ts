import { expect, test } from "vitest";
import { claimRequest } from "../../src/triggers/claim.ts";
import { routedRepository } from "./routed-repository.ts";

const at = (line: number, body: string) => ({ path: "cart.js", line, body });
const reactions = (target) => target.reactions.map(({ content }) => content);

test("one review is one fix, however often it says so and however often it is routed", async () => {
  const { repo, github, config, maria, issue, take, route, tickets, openBotPull } = await routedRepository();
  const pull = openBotPull();
  const inline = maria.review(pull, { state: "COMMENTED", comments: [at(1, "/dangeresque fix")] });
  const inBody = maria.review(pull, { state: "APPROVED", body: "@dangeresque fix the name" });
  const everywhere = maria.review(pull, {
    state: "CHANGES_REQUESTED",
    body: "/dangeresque fix --rounds 2 both",
    comments: [at(1, "/dangeresque fix this"), at(2, "@dangeresque why not a loop?")],
  });
  const triggers = take();
  await route([...triggers, ...triggers]);
  expect(tickets()).toEqual([inline, inBody, everywhere].map(({ id }) => `${issue}-review-${pull}-${id}`));
  expect(reactions(repo.pull(pull).reviewComments[0])).toEqual(["+1"]);

  maria.editReview(everywhere, "/dangeresque fix --no-verify something else");
  expect((await claimRequest(github, tickets()[2], { config })).request).toMatchObject({
    action: "fix",
    actor: "maria",
    guidance: "both\n\nthis",
    options: { rounds: 2 },
  });
});

test("other commands in a review have tickets of their own, and a question belongs to the pull request", async () => {
  const { repo, github, config, maria, issue, route, tickets, replies, openBotPull } =
    await routedRepository();
  const pull = openBotPull();
  const staged = maria.review(pull, { state: "CHANGES_REQUESTED", body: "/stage TEST more cases" });
  maria.review(pull, { state: "COMMENTED", comments: [at(1, "@dangeresque why not a loop?")] });
  const theirs = repo.as("stranger").openPullFromFork({ title: "Mine", head: "x", files: { "a.js": "a\n" } });
  const onFork = maria.comment(theirs.number, "@dangeresque is this safe?");
  await route();
  expect(tickets()).toEqual([
    `${issue}-summary-${pull}-${staged.id}`,
    `${pull}-inline-${pull}-${repo.pull(pull).reviewComments[0].id}`,
    `${theirs.number}-comment-${onFork.id}`,
  ]);
  const claims = await Promise.all(tickets().map((ticket) => claimRequest(github, ticket, { config })));
  expect(claims.map(({ request }) => [request.action, request.guidance])).toEqual([
    ["run", "more cases"],
    ["ask", "why not a loop?"],
    ["ask", "is this safe?"],
  ]);

  maria.review(pull, { state: "COMMENTED", body: "/dangeresque stop" });
  await route();
  expect(replies(pull).at(-1)).toContain("Stopping 2 requests");
});

test("a reader's review starts nothing, nor do the bot's own words under a writer's account", async () => {
  const { repo, github, config, maria, issue, route, tickets, replies, openBotPull } =
    await routedRepository();
  const pull = openBotPull();
  const comments = [at(1, "/dangeresque fix"), at(2, "@dangeresque why?")];
  const readers = repo.as("reader").review(pull, { state: "COMMENTED", body: "/stage TEST", comments });
  const [first, second] = repo.pull(pull).reviewComments;
  const reply = maria.reply(pull, first, "**Replied**.\n\n/dangeresque fix\n\n<!-- dangeresque run=abc -->");
  const findings = maria.review(pull, {
    state: "COMMENTED",
    body: "**[dangeresque review]** 2 findings",
    comments,
  });
  await route();
  expect([tickets(), replies(), replies(pull), reactions(second)]).toEqual([[], [], [], ["confused"]]);

  for (const ticket of [
    `${issue}-summary-${pull}-${readers.id}`,
    `${pull}-inline-${pull}-${second.id}`,
    ...[readers.id, reply.reviewId, findings.id].map((id) => `${issue}-review-${pull}-${id}`),
  ])
    expect(await claimRequest(github, ticket, { config }), ticket).toHaveProperty("skip");
});

test("a request that waits names the run ahead of it, and how to end that", async () => {
  const { maria, issue, route, replies, advance, dispatched } = await routedRepository();
  maria.comment(issue, "/stage IMPLEMENT");
  await route();
  expect(replies()[0]).toContain("Waiting for a runner.");
  await advance("running");
  maria.comment(issue, "/stage IMPLEMENT in cents");
  await route();
  expect(replies()[1]).toMatch(
    /Waiting for \[RUN\]\(\S+#issuecomment-\d+\).*`\/dangeresque stop` cancels both/s,
  );
  expect(replies()[1]).toContain(`/acme/shop/actions/runs/${dispatched()[0].id})`);
});

test("a writer who closes the issue stops its runs once, but not the tidying after a merge", async () => {
  const { maria, issue, take, route, replies, dispatched, openBotPull } = await routedRepository();
  maria.comment(issue, "/stage IMPLEMENT");
  maria.merge(openBotPull());
  await route();
  maria.close(issue);
  const closing = take();
  await route([...closing, ...closing]);
  expect(dispatched().map((run) => run.conclusion)).toEqual(["cancelled", null]);
  expect(replies()).toEqual([
    expect.stringContaining("Stopped before it started"),
    expect.stringMatching(/tidy.*state=queued/s),
    expect.stringContaining("The issue was closed, which stops 1 request."),
  ]);
});

test("closing stops nothing if the author has no write access, or the issue is open again", async () => {
  const { repo, maria, route, dispatched } = await routedRepository();
  const author = repo.as("stranger");
  const { number } = author.openIssue({ title: "Mine" });
  maria.comment(number, "/stage IMPLEMENT");
  await route();
  author.close(number);
  await route();
  maria.reopen(number);
  maria.close(number);
  maria.reopen(number);
  await route();
  expect(dispatched().map((run) => run.conclusion)).toEqual([null]);
});

test("a question on the bot's pull request does not start an earlier command there again", async () => {
  const { maria, issue, route, tickets, openBotPull } = await routedRepository();
  const pull = openBotPull();
  const fix = maria.comment(pull, "/dangeresque fix swap the factors");
  await route();
  const question = maria.comment(pull, "@dangeresque why did you keep reduce?");
  await route();
  expect(tickets()).toEqual([`${issue}-comment-${fix.id}`, `${pull}-comment-${question.id}`]);
});
