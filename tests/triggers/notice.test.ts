import { expect, test } from "vitest";
import { whatAnUpgradeAdds } from "../../src/doctor/upgrades.ts";
import { listComments } from "../../src/github/issues.ts";
import { liveCommentsIn } from "../../src/github/live-comment.ts";
import { filesOnGitHub } from "../../src/github/project-files.ts";
import { audienceOf } from "../../src/triggers/audience.ts";
import { noticeOf, openedPull, tell } from "../../src/triggers/notice.ts";
import { RUN_WORKFLOW, routedRepository } from "./routed-repository.ts";

const config = { notify: true };
const notices = (replies) => replies.filter((body) => body.includes("dangeresque notice="));

/** What the publish job does once it has written the newest request's outcome. */
async function tellOfNewest({ github, issue }) {
  const live = liveCommentsIn(await listComments(github, issue)).at(-1);
  await tell(github, live, await audienceOf(github, live.requestId));
}

test("when a run dies, two routers that hear of it at once tell whoever asked once", async () => {
  const { repo, maria, issue, route, take, dispatched, replies } = await routedRepository({ config });
  maria.label(issue, "dangeresque:investigate");
  await route();
  repo.actions.updateRun(dispatched()[0], { status: "completed", conclusion: "failure" });
  const ended = [{ kind: "ended", number: issue, runId: dispatched()[0].id, conclusion: "failure" }];
  await Promise.all([route(ended), route(ended)]);
  expect(notices(replies())).toEqual([
    expect.stringMatching(/@maria INVESTIGATE has ended.*FAIL: the workflow run ended/s),
  ]);
  expect(take().filter(({ kind }) => kind !== "ended")).toEqual([]);
});

test("a request that cannot be dispatched is told of", async () => {
  const { maria, issue, route, replies } = await routedRepository({ config, workflow: false });
  maria.comment(issue, "/stage TEST");
  await route();
  expect(notices(replies())).toEqual([
    expect.stringMatching(/@maria TEST has ended.*is not on the default branch/s),
  ]);
});

test("the author of a pull request cannot be asked to review it, and is mentioned instead", async () => {
  const routed = await routedRepository({ config });
  routed.repo.as("wes").comment(routed.issue, "/stage IMPLEMENT");
  await routed.route();
  await routed.advance("final", `Done.\n\n${openedPull(routed.openBotPull())}`);
  await tellOfNewest(routed);
  await tellOfNewest(routed);
  expect(notices(routed.replies())).toEqual([expect.stringContaining("@wes ")]);
});

test("without `notify` nobody is mentioned, and only a request on a pull request is answered", async () => {
  const routed = await routedRepository();
  const pull = routed.openBotPull();
  for (const place of [routed.issue, pull]) {
    routed.maria.comment(place, "/dangeresque fix It");
    await routed.route();
    await routed.advance("final", "❌ **FAIL.**");
    await tellOfNewest(routed);
  }
  expect(notices(routed.replies())).toEqual([]);
  expect(routed.replies(pull)).toEqual([expect.stringMatching(/^[^@]*FAIL[^@]*$/)]);
});

test("a notice mentions nobody else, even where it cuts a code span", () => {
  const body = `**[dangeresque TEST]** ❌ \`@wes ${"x".repeat(400)}\`\n\n**Cause:** ask @tria`;
  const notice = noticeOf({ body, url: "https://github.test/c", requestId: "7-comment-1" }, "maria");
  expect(notice.match(/@\w+/g)).toEqual(["@maria"]);
});

test("an older workflow is sent no input that it lacks, and doctor can say what it misses", async () => {
  const older = `run-name: dangeresque \${{ inputs.request }}
on: { workflow_dispatch: { inputs: { issue: {}, request: {} } } }`;
  const { host, github, maria, issue, route, dispatched } = await routedRepository({
    files: { [RUN_WORKFLOW]: older },
  });
  const { id } = maria.comment(issue, "/stage TEST");
  await route();
  expect(dispatched().map(({ inputs }) => inputs)).toEqual([{ issue: "1", request: `1-comment-${id}` }]);
  expect(host.requests.filter(({ status }) => status === 422)).toEqual([]);
  expect((await whatAnUpgradeAdds(filesOnGitHub(github), config)).detail).toMatch(
    /named by issue and mode.*transcripts/,
  );
});
