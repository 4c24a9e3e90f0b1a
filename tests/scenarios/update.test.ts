import { expect, test } from "vitest";
import { cartCharging, changes, fixedCart, rejects, reportText, rigForTest } from "../rig/for-test.ts";
import { report } from "../rig/model/index.ts";

const BRANCH = "dangeresque/issue-1";
const WIP = "dangeresque/wip/issue-1";
const rounding = cartCharging("Math.round(item.price)");
const both = cartCharging("Math.round(item.price) * item.quantity");

const lock = (version) => `{\n  "name": "shop",\n  "version": "${version}",\n  "lockfileVersion": 3\n}\n`;
const manifest = (version) => JSON.stringify({ name: "shop", version });

async function withBotPull({ config = {}, change = {}, ...options } = {}) {
  const rig = await rigForTest({
    config: { requireInvestigation: false, maxRounds: 1, ...config },
    script: ({ role }) => (role === "worker" ? changes({ "src/cart.js": fixedCart, ...change }) : undefined),
    ...options,
  });
  const issue = rig.openIssue();
  await rig.ask(issue, "/stage IMPLEMENT");
  return {
    ...rig,
    issue,
    pull: rig.repo.pulls[0],
    workerDoes: (steps) => rig.script(({ role }) => (role === "worker" ? steps : undefined)),
    laterWorkers: () => rig.model.passes.filter(({ role }) => role === "worker").slice(1),
    holdsBase: () => rig.repo.isAncestor(rig.repo.tip("main"), rig.repo.tip(BRANCH)),
    checksOnTip: () =>
      rig.repo.checks.filter(({ sha }) => sha === rig.repo.tip(BRANCH)).map(({ conclusion }) => conclusion),
  };
}

test("update merges a clean base with no worker, and starts one when the merge fails a check", async () => {
  const rig = await withBotPull({ host: "workflow" });
  const { maria, issue, repo } = rig;
  expect(await rig.ask(issue, "/dangeresque update")).toContain("already holds the latest base");

  maria.push({ files: { "NEWS.md": "News\n" } });
  expect(await rig.ask(issue, "/dangeresque update")).toMatch(/Done.*merged in, with no worker/);
  expect([rig.holdsBase(), rig.laterWorkers()]).toEqual([true, []]);
  expect(rig.checksOnTip()).toEqual(["success", "success", "success"]);

  const stricter = `${repo.file("main", "test/cart.test.js")}\nif (total([{ price: 1.4, quantity: 1 }]) !== 1) process.exit(1);\n`;
  maria.push({ files: { "test/cart.test.js": stricter } });
  rig.workerDoes(changes({ "src/cart.js": both }));
  expect(await rig.ask(issue, "/dangeresque update")).toContain("Done");
  expect(rig.laterWorkers().map(({ prompt }) => prompt)).toEqual([expect.stringContaining("To put right")]);
  expect([rig.holdsBase(), repo.file(BRANCH, "src/cart.js")]).toEqual([true, both]);
});

test("a conflict goes to a worker, an unresolved one changes nothing, and other unfinished work stays", async () => {
  const rig = await withBotPull();
  const { maria, issue, repo } = rig;
  rig.script(({ role }) => (role === "worker" ? changes({ "notes.md": "Half done\n" }) : rejects()));
  await rig.ask(issue, "/stage IMPLEMENT Add notes");
  const [before, unfinished] = [repo.tip(BRANCH), repo.tip(WIP)];
  expect(unfinished).toBeDefined();

  maria.push({ files: { "src/cart.js": rounding } });
  rig.workerDoes([report(reportText())]);
  expect(await rig.ask(issue, "/dangeresque update")).toContain("did not resolve the conflict");
  expect(repo.tip(BRANCH)).toBe(before);

  rig.workerDoes(changes({ "src/cart.js": both }));
  expect(await rig.ask(issue, "/dangeresque retry")).toMatch(
    /Done.*A worker resolved the conflict in `src\/cart.js`/,
  );
  expect(repo.git("log", "-1", "--format=%P", BRANCH)).toBe(`${before} ${repo.tip("main")}`);
  expect([repo.file(BRANCH, "notes.md"), repo.tip(WIP)]).toEqual([undefined, unfinished]);
});

test("npm makes a lockfile in conflict again, with no worker", async () => {
  const rig = await withBotPull({
    files: { "web/package.json": manifest("1.0.0"), "web/package-lock.json": lock("1.0.0") },
    change: { "web/package.json": manifest("2.0.0"), "web/package-lock.json": lock("2.0.0") },
    runnerEnv: { npm_config_offline: "true", npm_config_update_notifier: "false" },
  });
  rig.maria.push({ files: { "web/package-lock.json": lock("1.0.1") } });
  expect(await rig.ask(rig.issue, "/dangeresque update")).toMatch(/Done.*left to its tool/);
  expect(JSON.parse(rig.repo.file(BRANCH, "web/package-lock.json")).packages[""].version).toBe("2.0.0");
  expect([rig.holdsBase(), rig.laterWorkers()]).toEqual([true, []]);
});

test.each(["app", "workflow"])(
  "routed by %s, a conflict is mended unasked, and a person's push then gets its checks with no model",
  async (host) => {
    const rig = await withBotPull({ host, config: { keepMergeable: true } });
    const { maria, repo, issue, pull } = rig;
    rig.workerDoes(changes({ "src/cart.js": both }));
    maria.push({ files: { "src/cart.js": rounding } });
    await rig.settle();
    expect(rig.replies(issue).at(-1)).toContain("A worker resolved the conflict");
    expect([rig.holdsBase(), rig.runs().length]).toEqual([true, 2]);

    const [passes, description] = [rig.model.passes.length, pull.body];
    const mine = maria.push({ branch: BRANCH, files: { "NEWS.md": "Quantities count.\n" } });
    await rig.settle();
    expect([repo.tip(BRANCH), rig.model.passes.length, pull.body]).toEqual([mine, passes, description]);
    expect(rig.checksOnTip()).toEqual(["success", "success", "skipped"]);
    expect(rig.runs()).toHaveLength(3);
  },
);

test("a lockfile is made again after the worker, and a later run goes on from an update that was rejected", async () => {
  const rig = await withBotPull({
    files: { "web/package.json": manifest("1.0.0"), "web/package-lock.json": lock("1.0.0") },
    change: { "web/package.json": manifest("2.0.0"), "web/package-lock.json": lock("2.0.0") },
    runnerEnv: { npm_config_offline: "true", npm_config_update_notifier: "false" },
  });
  const { maria, repo, issue } = rig;
  maria.push({
    files: {
      "web/package.json": manifest("1.1.0"),
      "web/package-lock.json": lock("1.1.0"),
      "NEWS.md": "1.1\n",
    },
  });
  rig.script(({ role }) =>
    role === "worker" ? changes({ "web/package.json": manifest("2.1.0") }) : rejects(),
  );
  expect(await rig.ask(issue, "/dangeresque update")).toContain("The reviewer rejected");
  expect(rig.holdsBase()).toBe(false);

  rig.workerDoes([report(reportText({ files: ["web/package.json", "web/package-lock.json"] }))]);
  expect(await rig.ask(issue, "/stage IMPLEMENT It is right as it is.")).toContain("Done");
  expect(rig.holdsBase()).toBe(true);
  expect(JSON.parse(repo.file(BRANCH, "web/package-lock.json")).packages[""].version).toBe("2.1.0");
});
