import { expect, test } from "vitest";
import { cartCharging, changes, fixedCart, reportText, rigForTest } from "../rig/for-test.ts";
import { hang, meanwhile, report, say, write } from "../rig/model/index.ts";

const workers = (rig) => rig.model.passes.filter(({ role }) => role === "worker");

test("a maintainer is told that nothing should change, insists, asks in a thread, and has it fixed there", async () => {
  const rig = await rigForTest({ host: "workflow", config: { reports: "runner" }, runners: 2 });
  const { repo, maria, actions, runners } = rig;
  const log = maria.upload("till.log", Buffer.from("total=450"));
  const issue = rig.openIssue({ body: `The total is wrong: ${log} ${log.replace("till", "gone")}` });
  const body = "## No change needed\n\nPrices are per line, @maria.\n\n## Options\n\n- Leave it\n- Multiply";
  const sceptic = [report(reportText({ mode: "INVESTIGATE", status: "investigating", body }))];
  rig.script(() => sceptic);
  actions.pool.setOnline(runners[1], false);
  const verdict = await rig.ask(issue, "/stage IMPLEMENT --no-review");
  expect(verdict).toMatch(/^[^\n]*No change needed[^\n]*\n\nPrices are per line, @\u200bmaria\./);
  expect(verdict.split("<details>")[0]).toMatch(/- Multiply.*gone\.log` was not read.*close the issue/s);
  expect(workers(rig).map(({ prompt }) => prompt)).toEqual([
    expect.stringMatching(/till\.log": \S+upload-1/),
  ]);

  // The other runner has no record of that investigation.
  actions.pool.setOnline(runners[0], false);
  actions.pool.setOnline(runners[1], true);
  const edits = meanwhile(() => maria.editIssue(issue, { body: "Three mugs cost 4.50." }));
  rig.script(({ mode }) =>
    mode === "INVESTIGATE" ? sceptic : [edits, ...changes({ "src/cart.js": fixedCart })],
  );
  expect(await rig.ask(issue, "/stage IMPLEMENT --no-review they are per item")).toMatch(
    /Opened draft pull request.*Overtaken.*a later edit to the issue/s,
  );

  const [pull] = repo.pulls;
  const answer = (quote) =>
    say(`It is one expression.\n\n/dangeresque fix\n\n## Evidence\n\n- \`src/cart.js:3\` — "${quote}"`);
  rig.script(({ prompt }) => [
    answer(prompt.includes("To put right") ? "item.price * item.quantity" : "for ("),
  ]);
  const comments = [{ path: "src/cart.js", start_line: 2, line: 3, body: "@dangeresque why not a loop?" }];
  maria.review(pull.number, { state: "COMMENTED", comments });
  await rig.settle();
  expect(workers(rig).at(-1).prompt).toMatch(
    /they are per item.*lines 2 to 3.*why not a loop.*IMPLEMENT, success.*```diff.*\+ {2}return/s,
  );
  const [thread, ...replies] = pull.reviewComments;
  expect(replies).toMatchObject([
    { replyTo: thread.id, body: expect.stringContaining("It is one expression.") },
  ]);
  expect(replies[0].body).toContain(`/blob/${pull.headSha}/src/cart.js#L3): \`item.price * item.quantity\``);
  expect(replies[0].body).not.toMatch(/## Evidence|SUMMARY|Measured|could not be confirmed/);
  expect(rig.replies(pull.number).join()).toContain("Answered in [the thread]");

  const safer = cartCharging("item.price * (item.quantity ?? 1)");
  const feedback = `## Feedback\n\n- \`${thread.id}\` (fixed) — It counts as one.`;
  rig.script(() => [
    write("src/cart.js", safer),
    report(reportText({ files: ["src/cart.js"], body: feedback })),
  ]);
  maria.comment(pull.number, "A missing quantity counts as one.");
  maria.reply(pull.number, thread, "/dangeresque fix --no-review as I said above");
  await rig.settle();
  expect(workers(rig).at(-1).prompt).toMatch(
    /on the pull request \(maintainer\)\s+```text\nA missing quantity/,
  );
  expect(workers(rig).at(-1).prompt).not.toContain("ASK, success");
  expect(repo.file(pull.head, "src/cart.js")).toBe(safer);
  expect(rig.runs()).toHaveLength(4);
});

test("the App answers a question on an issue, and closing the issue stops the run that follows", async () => {
  const rig = await rigForTest({
    engine: "claude",
    script: () => [say("Because `quantity` is never read.")],
  });
  const issue = rig.openIssue();
  await rig.ask(issue, "@dangeresque why so cheap?");
  expect(rig.replies(issue)[0]).toMatch(/^\S+ ASK\S+\n\nBecause `quantity` is never read\.\n\n<sub>/);
  // Without isolation it can only read.
  expect(workers(rig)[0].tools.filter((tool) => /^(?:Read|Bash|Write|Edit)$/.test(tool))).toEqual(["Read"]);

  rig.script(() => [meanwhile(() => rig.maria.close(issue)), hang()]);
  await rig.ask(issue, "/stage IMPLEMENT");
  expect(rig.model.passes.map(({ mode }) => mode)).toEqual(["ASK", "INVESTIGATE"]);
  expect(workers(rig)[1].prompt).not.toMatch(/so cheap|never read/);
  expect(rig.replies(issue).join()).toMatch(/The run was stopped.*The issue was closed/s);
});
