import assert from "node:assert/strict";
import { changes, fixedCart, startRig } from "../rig/index.ts";
import { seconds, timed } from "./measure.ts";

const noChecks = { requireInvestigation: false, verify: { commands: [] } };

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
