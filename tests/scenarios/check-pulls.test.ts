import { expect, test } from "vitest";
import { accepts, brokenCart, fixedCart, rigForTest } from "../rig/for-test.ts";
import { meanwhile } from "../rig/model/steps.ts";

const pushCart = ({ maria }, cart: string) => maria.push({ branch: "topic", files: { "src/cart.js": cart } });
const checksOn = ({ repo }, commit: string) =>
  repo.checks.filter(({ sha }) => sha === commit).map(({ conclusion }) => conclusion);

test.each(["app", "workflow"])(
  "routed by %s, `gates` checks a writer's pull request with no engine, in one comment, and no stranger's",
  async (host) => {
    const rig = await rigForTest({ host, engine: "none", config: { checkPulls: "gates" } });
    const broken = pushCart(rig, brokenCart);
    const pull = rig.maria.openPull({ head: "topic", title: "Charge for quantity" });
    await rig.settle();
    expect(rig.replies(pull.number)).toEqual([
      expect.stringContaining(`This is about ${broken.slice(0, 7)}`),
    ]);
    expect(checksOn(rig, broken)).toHaveLength(3);
    expect(checksOn(rig, broken)[1]).not.toBe("success");

    const fixed = pushCart(rig, fixedCart);
    const stranger = rig.repo.as("stranger");
    const others = [
      stranger.openPullFromFork({ head: "main", title: "From a fork", files: { "a.md": "a" } }),
      rig.maria.openPullFromFork({ head: "mine", title: "From a writer's fork", files: { "b.md": "b" } }),
    ];
    rig.maria.push({ branch: "idle", files: { "c.md": "c" } });
    others.push(stranger.openPull({ head: "idle", title: "From a branch of ours" }));
    await rig.settle();
    expect(rig.replies(pull.number)).toEqual([expect.stringContaining("Verify: 1/1 passed")]);
    expect(checksOn(rig, fixed)).toEqual(["success", "success", "skipped"]);
    expect(others.flatMap(({ number }) => rig.replies(number))).toEqual([]);
    expect([rig.runs().length, rig.model.passes.length]).toEqual([2, 0]);
  },
);

test("a newer push replaces a check that waits, and leaves alone the review that a writer asked for", async () => {
  const rig = await rigForTest({ config: { checkPulls: "review" } });
  pushCart(rig, fixedCart);
  const pull = rig.maria.openPull({ head: "topic", title: "Charge for quantity" });
  await rig.settle();

  const commits = [];
  async function pushTwice() {
    rig.script();
    for (const remark of ["// One\n", "// Two\n"]) {
      commits.push(pushCart(rig, fixedCart + remark));
      await rig.until(() => rig.runs().length === 2 + commits.length);
    }
    await rig.until(() => rig.runs()[2].conclusion);
  }
  rig.script(() => [meanwhile(pushTwice), ...accepts()]);
  await rig.ask(pull.number, "/dangeresque review");

  expect(rig.runs().map(({ conclusion }) => conclusion)).toEqual([
    "success",
    "success",
    "cancelled",
    "success",
  ]);
  expect(commits.map((commit) => checksOn(rig, commit))).toEqual([[], ["success", "success", "success"]]);
  expect(rig.replies(pull.number)).toEqual([
    expect.stringContaining(`This is about ${commits[1].slice(0, 7)}`),
    expect.stringContaining("The head has since moved"),
  ]);
});
