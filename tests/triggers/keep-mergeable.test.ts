import { expect, test } from "vitest";
import { routeTrigger } from "../../src/triggers/router.ts";
import { RUN_WORKFLOW, routedRepository } from "./routed-repository.ts";

const DAY_MS = 24 * 60 * 60 * 1000;

async function withPulls(count: number, options = {}) {
  const routed = await routedRepository({ config: { keepMergeable: true }, ...options });
  const { maria } = routed;
  for (let made = 0; made < count; made++) {
    const head = `dangeresque/issue-${made === 0 ? routed.issue : maria.openIssue({ title: "More" }).number}`;
    maria.push({ branch: head, files: { "shared.txt": `${head}\n` } });
    maria.openPull({ title: "Fix", head });
  }
  routed.take();
  let pushes = 0;
  const pushToBase = () => maria.push({ files: { "shared.txt": `base ${++pushes}\n` } });
  /** How many API calls routing the events so far takes. */
  async function calls() {
    const before = routed.host.requests.length;
    await routed.route();
    return routed.host.requests.length - before;
  }
  return { ...routed, pushToBase, calls };
}

test("ten pushes to a base that 50 pull requests conflict with start five runs, in few calls", async () => {
  const { pushToBase, calls, tickets } = await withPulls(50);
  pushToBase();
  const first = await calls();
  expect(tickets()).toHaveLength(5);
  for (let push = 1; push < 10; push++) pushToBase();
  const later = await calls();
  console.info(`API calls: ${first} for the first push, ${later} for nine more`);
  expect(new Set(tickets()).size).toBe(5);
  expect(tickets()).toHaveLength(5);
  expect(first).toBeLessThanOrEqual(30);
  expect(later).toBeLessThanOrEqual(9 * 5 + 1);
});

test("racing routers start one update, and a failed one starts again only when the branch has moved", async () => {
  const { maria, routing, take, route, pushToBase, tickets, replies, advance, dispatched } =
    await withPulls(1);
  pushToBase();
  const [trigger] = take();
  await Promise.all([1, 2].map(() => routeTrigger(routing, trigger)));
  expect(replies()).toEqual([expect.stringContaining("conflicts with its base")]);
  expect(tickets()).toHaveLength(1);

  await advance("final", "FAIL");
  dispatched()[0].createdAt = new Date(Date.now() - 2 * DAY_MS).toISOString();
  pushToBase();
  await route();
  expect(tickets()).toHaveLength(1);

  const tip = maria.push({ branch: "dangeresque/issue-1", files: { "more.txt": "x" } });
  take();
  pushToBase();
  await route();
  expect(tickets().at(-1)).toBe(`1-conflict-${tip}`);
});

test("nothing starts without the key, or for a push to another branch", async () => {
  const off = await withPulls(1, { config: {} });
  off.pushToBase();
  await off.route();
  const on = await withPulls(1, { config: { keepMergeable: true, baseBranch: "develop" } });
  on.pushToBase();
  await on.route();
  expect([off.tickets(), on.tickets()]).toEqual([[], []]);
});

test("an older run workflow gets commands, but no update or check that nobody asked for", async () => {
  const { maria, repo, issue, route, pushToBase, tickets } = await withPulls(1);
  const older = repo.file("main", RUN_WORKFLOW).replace(/group: .*-\$/, "group: dangeresque-issue-$");
  maria.push({ files: { [RUN_WORKFLOW]: older } });
  pushToBase();
  maria.push({ branch: "dangeresque/issue-1", files: { "more.txt": "x" } });
  maria.comment(issue, "/stage TEST");
  await route();
  expect(tickets()).toEqual([expect.stringMatching(/^1-comment-/)]);
});
