import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { changes, fixedCart, startRig } from "../rig/index.ts";
import { against, manyFiles, medians, SAMPLES, seconds, timed } from "./measure.ts";
import { bareGit } from "./overhead.ts";
import { installInstantEngine, workbench } from "./workbench.ts";

const noChecks = { requireInvestigation: false, verify: { commands: [] } };

/** A rig, and a way to time the work step of one more IMPLEMENT in it. */
async function timedRunner(files) {
  const rig = await startRig({ files, config: noChecks });
  const marks = new Map();
  rig.actions.beforeStep((job, step) => void (job.id === "work" && marks.set(step.name, performance.now())));
  async function work() {
    assert.match(await rig.ask(rig.openIssue(), "/stage IMPLEMENT"), /Opened draft pull request/);
    return marks.get("Hand off") - marks.get("Work");
  }
  return { rig, work };
}

export async function warmRunner(print) {
  for (const count of [500, 50_000]) {
    const files = manyFiles(count);
    const bench = workbench({ files });
    const [usual, instant] = [await timedRunner(files), await timedRunner(files)];
    const { PATH, HOME } = instant.rig.runners[0].env;
    installInstantEngine({ bin: PATH.split(":")[0], home: HOME });
    const clones = new Set();
    const takers = {
      baseline: bareGit(bench),
      instant: instant.work,
      async usual() {
        const ms = await usual.work();
        const worktree = usual.rig.model.passes.at(-1).cwd;
        clones.add(
          `${worktree} ${statSync(join(worktree, "../../clone.git")).birthtimeMs} ${statSync(join(worktree, "lib/0/0.js")).ctimeMs}`,
        );
        return ms;
      },
    };
    const times = await medians(takers, count === 500 ? 15 : SAMPLES);
    assert.equal(clones.size, 1, "the clone or the worktree was made again");
    for (const [engine, ms] of [
      ["the stand-in engine", times.usual],
      ["a shell script", times.instant],
    ] as const) {
      const ratio = ms / times.baseline;
      print(
        `${count} files, ${engine}: work step ${seconds(ms)}, baseline ${seconds(times.baseline)}, ${count === 500 ? against(ratio, { most: 4 }) : `${ratio.toFixed(2)}×`}`,
      );
    }
    bench.close();
    for (const { rig } of [usual, instant]) await rig.close();
  }
}

function kindOf({ operation, method }) {
  if (/^git\/(fetch|push)/.test(operation)) return "git";
  if (operation === "graphql") return "GraphQL queries";
  return method === "GET" || operation.startsWith("apps/") ? "other REST" : "content-creating";
}

export async function calls(print) {
  const rig = await startRig({ config: noChecks });
  const issue = rig.openIssue();
  for (const comment of ["/stage INVESTIGATE", "/stage IMPLEMENT"]) {
    const from = rig.github.requests.length;
    await rig.ask(issue, comment);
    const kinds = {};
    for (const request of rig.github.requests.slice(from)) {
      const kind = `${kindOf(request)}, by ${request.kind === "job" ? "the jobs" : "the App"}`;
      kinds[kind] = [...(kinds[kind] ?? []), request.operation];
    }
    print(comment);
    for (const [kind, operations] of Object.entries(kinds).sort()) {
      const tally = [...new Set(operations)].map(
        (name) => `${name} ${operations.filter((other) => other === name).length}`,
      );
      print(`  ${operations.length} ${kind}: ${tally.join(", ")}`);
    }
  }
  await rig.close();
}

/** Forty issues are investigated wherever a runner is free. Each follow-up is then sent to another runner. */
export async function fleet(print) {
  const vars = {};
  const rig = await startRig({
    replicas: 2,
    runners: 4,
    vars,
    patienceMs: 1_800_000,
    config: { verify: { commands: [] } },
    script: ({ role, mode }) =>
      role === "worker" && mode === "IMPLEMENT" ? changes({ "src/cart.js": fixedCart }) : undefined,
  });
  const { maria, model, runners, repo } = rig;
  for (const runner of runners) runner.labels.push(runner.name);
  const issues = Array.from({ length: 40 }, () => rig.openIssue());
  const workersOf = (issue) =>
    model.passes.filter(({ role, prompt }) => role === "worker" && prompt.startsWith(`# Issue #${issue}\n`));
  const runnerOf = (pass) => runners.findIndex(({ disk }) => pass.cwd.startsWith(`${disk}/`));

  const ms = await timed(async () => {
    for (const issue of issues) maria.comment(issue, "/stage INVESTIGATE");
    await rig.settle();
    for (const issue of issues) {
      const before = rig.runs().length;
      Object.assign(vars, {
        DANGERESQUE_RUNNER: runners[(runnerOf(workersOf(issue)[0]) + 1) % runners.length].name,
      });
      maria.comment(issue, "/stage IMPLEMENT");
      await rig.until(() => rig.runs()[before]?.jobs.some((job) => job.id === "work" && job.record));
    }
    await rig.settle();
  });

  const count = (test) => issues.filter((issue) => test(workersOf(issue))).length;
  const moved = count(([first, second]) => second && runnerOf(first) !== runnerOf(second));
  const informed = count((passes) => passes.length === 2 && passes[1].prompt.includes("Multiplying by it"));
  const perRunner = runners.map(
    (_, index) => issues.flatMap(workersOf).filter((pass) => runnerOf(pass) === index).length,
  );
  print(
    `${repo.pulls.length} pull requests for 40 issues in ${seconds(ms)}; runs per runner: ${perRunner.join(", ")}`,
  );
  print(
    `${moved} follow-ups ran on another runner; ${informed} were given their investigation, which ran once`,
  );
  assert.deepEqual([repo.pulls.length, moved, informed], [40, 40, 40]);
  await rig.close();
}
