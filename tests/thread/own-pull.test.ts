import { expect, test } from "vitest";
import { localRequest } from "../../src/agenda/index.ts";
import { commentOnFile } from "../../src/github/reviews.ts";
import { threadOpening, withStandingDoubts } from "../../src/publish/doubts.ts";
import { carriedIn, hideCarried, MENDED } from "../../src/publish/hidden.ts";
import { stillStanding } from "../../src/records/thread.ts";
import { readThread } from "../../src/thread/read.ts";
import { sampleRecord } from "../publish/sample-record.ts";
import { routedRepository } from "../triggers/routed-repository.ts";

const doubt = { id: "d1", severity: "high", title: "Anyone may refund", detail: "No check.", doubt: true };
const carried = {
  modes: ["TEST"],
  declaration: [],
  outside: [],
  findings: [],
  reservations: [],
  steps_left: 0,
};

/** The issue's branch, with a pull request that `login` opened. */
async function pullBy(login, body) {
  const { repo, maria, github, issue, config } = await routedRepository();
  const head = `dangeresque/issue-${issue}`;
  const commit = maria.push({ branch: head, files: { "cart.js": "a\n" } });
  const pull = repo.as(login).openPull({ title: "Fix the total", head, body });
  const read = async () => (await readThread(github, localRequest(issue, {}), { config })).pull;
  const comment = { pull: pull.number, commit, path: "cart.js", body: threadOpening(doubt) };
  return { repo, maria, pull, read, raise: () => commentOnFile(github, comment, async () => undefined) };
}

test("only a writer lifts a doubt, even on a pull request that someone else opened from the branch", async () => {
  const { repo, maria, pull, read, raise } = await pullBy("reader", hideCarried(carried));
  await raise();
  const [thread] = pull.reviewComments;
  repo.as("reader").reply(pull.number, thread, `**Mended**\n\n${MENDED}`);
  repo.as("reader").resolve(thread);
  expect((await read()).carried).toBeUndefined();
  expect(stillStanding(await read())).toEqual([doubt]);

  maria.resolve(thread);
  expect(stillStanding(await read())).toEqual([]);
});

test("a hand-off that leaves a standing doubt out is not published as a success", async () => {
  const { read, raise } = await pullBy("wes", "");
  const record = sampleRecord();
  expect(withStandingDoubts(record, await read()).result).toBe("success");
  await raise();
  expect(withStandingDoubts(record, await read())).toMatchObject({
    result: "partial_success",
    failure_categories: ["doubt_stands"],
    bot: { follow_up: { standing: [doubt] } },
  });
});

test("a call for a person stands in a description that has nothing hidden in it", async () => {
  const { read } = await pullBy("wes", "| Review | ⚠️ A second model wants a person to decide |\r\n");
  expect(stillStanding(await read())).toMatchObject([{ doubt: true }]);
});

test("what a description hides keeps its doubts when it is too long, and is absent when it is damaged", () => {
  const declaration = Array.from({ length: 3000 }, () => ({
    path: crypto.randomUUID(),
    category: "declared",
    rationale: "",
  }));
  const hidden = hideCarried({ ...carried, declaration, findings: [doubt] });
  expect(hidden.length).toBeLessThan(20_000);
  expect(carriedIn(hidden)).toEqual({ ...carried, findings: [doubt] });
  expect(carriedIn(hidden.replace(/=.{8}/, "="))).toBeUndefined();
});
