import { join } from "node:path";
import { median, SAMPLES, seconds } from "./measure.ts";
import { workbench } from "./workbench.ts";

const event = JSON.stringify({
  type: "assistant",
  message: { content: [{ type: "text", text: "word ".repeat(400) }] },
});
const run = (options) => {
  const bench = workbench(options);
  return { bench, take: bench.implement };
};

/** Each builds its case at `scale` times the usual size. */
const cases = {
  "100 → 1,000 comments": (scale) => {
    const comment = {
      body: `[staged IMPLEMENT] ${"Mind the rounding. ".repeat(20)}`,
      author: { login: "maintainer" },
    };
    return run({ issue: { comments: Array(100 * scale).fill(comment) } });
  },
  "500 → 5,000 changed files": (scale) =>
    run({
      engine: { worker: `mkdir new; for n in $(seq ${500 * scale}); do echo "file $n" > new/$n; done` },
      declared: Array.from({ length: 500 * scale }, (_, index) => `new/${index + 1}`),
    }),
  "10 → 100 MB of engine output": (scale) =>
    run({
      engine: {
        worker: `echo x > change.txt; yes '${event}' | head -n ${Math.ceil((scale * 1e7) / event.length)}`,
      },
    }),
  "10 → 100 MB of verify output": (scale) =>
    run({
      config: {
        verify: {
          commands: [
            { name: "loud", cmd: `yes 'ok, one more line of test output' | head -c ${scale * 1e7}` },
          ],
        },
      },
    }),
  "1,000 → 10,000 records, a run": (scale) => withRecords(scale, (bench) => bench.implement()),
  "1,000 → 10,000 records, stats": (scale) => withRecords(scale, (bench) => bench.cli("stats", "--json")),
};

function withRecords(scale, take) {
  const bench = workbench({});
  const { record } = bench.implement();
  for (let index = 0; index < 1000 * scale; index++) {
    const issue = 2 + Math.floor(index / 5);
    const path = join(
      bench.root,
      `.dangeresque/runs/issue-${issue}/2026-01-01T00-00-0${index % 5}-IMPLEMENT.json`,
    );
    bench.put(
      path,
      JSON.stringify(
        { ...record, issue_number: issue, run_id: `run-${index}`, worktree_name: `implement-${issue}` },
        null,
        2,
      ),
    );
  }
  return { bench, take: () => take(bench) };
}

export async function tenfold(print) {
  for (const [name, build] of Object.entries(cases)) {
    const [usual, large] = [1, 10].map((scale) => {
      const { bench, take } = build(scale);
      const samples = Array.from({ length: SAMPLES }, take);
      bench.close();
      return {
        ms: median(samples.map(({ ms }) => ms)),
        megabytes: Math.max(...samples.map(({ megabytes }) => megabytes)),
      };
    });
    const met = large.ms <= usual.ms * 10 && large.megabytes < 250;
    print(
      `${name}: ${seconds(usual.ms)} → ${seconds(large.ms)}, peak ${Math.round(large.megabytes)} MB (${met ? "met" : "MISSED"})`,
    );
  }
}
