import { readFileSync } from "node:fs";
import { join } from "node:path";
import { manyFiles, median } from "./measure.ts";
import { workbench } from "./workbench.ts";

const RUNS = 9;

function activity({ functionName, url }) {
  if (functionName === "(idle)") return "waiting for git, the engine and the disk";
  if (functionName === "(garbage collector)") return "collecting garbage";
  if (url === "node:internal/child_process" || functionName === "spawn") return "starting processes";
  return url.endsWith("cli.cjs")
    ? "our code and its libraries"
    : "the rest of Node: loading code, files, streams";
}

/** Where the 500-file run of `overhead` spends its time, by V8's sampling profiler, which itself slows it a little. */
export async function profile(print) {
  const bench = workbench({
    files: manyFiles(500),
    nodeFlags: ["--cpu-prof", "--cpu-prof-dir=..", "--cpu-prof-name=profile"],
  });
  bench.implement();
  const runs = Array.from({ length: RUNS }, () => {
    const { ms } = bench.implement();
    const { nodes, samples, timeDeltas } = JSON.parse(readFileSync(join(bench.dir, "profile"), "utf8"));
    const activities = new Map(nodes.map(({ id, callFrame }) => [id, activity(callFrame)]));
    const spent = { "the whole run": ms };
    samples.forEach((id, index) => {
      spent[activities.get(id)] = (spent[activities.get(id)] ?? 0) + timeDeltas[index] / 1000;
    });
    return spent;
  });
  for (const name of Object.keys(runs[0]))
    print(`${String(Math.round(median(runs.map((spent) => spent[name] ?? 0)))).padStart(4)} ms  ${name}`);
  bench.close();
}
