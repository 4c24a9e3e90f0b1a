import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "commander";
import { load, wholeNumber } from "./run-from-tests.js";

const options = new Command("npm run soak --")
  .description("Makes requests in the test rig while API calls fail, webhooks repeat and processes die.")
  .option("--requests <count>", "how many requests to make", wholeNumber, 1000)
  .option("--seed <number>", "chooses the requests and the faults", wholeNumber, 1)
  .option("--harshness <factor>", "multiplies the fault rates", wholeNumber, 1)
  .parse()
  .opts();

const { soak } = await load('export { soak } from "./tests/soak/soak.ts";');
const started = Date.now();
const seconds = () => (Date.now() - started) / 1000;

function onBatch(done, broken, { logs, github, repo, replies }) {
  console.error(`${done} of ${options.requests} requests, ${seconds().toFixed(0)} s`);
  if (broken.length === 0) return;
  const folder = mkdtempSync(join(tmpdir(), "dangeresque-soak-"));
  const issues = new Set(repo.runs.map((run) => Number(run.inputs.issue)));
  const calls = github.requests.map(({ status, by, method, path }) => `${status} ${by} ${method} ${path}`);
  writeFileSync(join(folder, "jobs.log"), logs());
  writeFileSync(join(folder, "api.log"), calls.join("\n"));
  writeFileSync(
    join(folder, "comments.md"),
    [...issues].map((n) => `# ${n}\n${replies(n).join("\n---\n")}`).join("\n"),
  );
  console.error(`  ${broken.join("\n  ")}\n  Logs: ${folder}`);
}

const { broken, answered, injected } = await soak({ ...options, onBatch });
const section = (title, rows) =>
  console.log(
    `\n${title}\n${rows.map(([name, count]) => `${String(count).padStart(7)}  ${name}`).join("\n")}`,
  );

const each = (seconds() / options.requests).toFixed(2);
console.log(
  `${options.requests} requests, seed ${options.seed}, ${seconds().toFixed(0)} s (${each} s a request)`,
);
section("Injected", Object.entries(injected).sort());
section("Final comments", [
  ["with a result", answered.passed],
  ["saying that the run failed or was stopped", answered.failed],
]);
section("Must be 0", [
  ["lost requests", broken.lost.length],
  ["duplicate runs", broken.duplicated.length],
  ["stuck comments", broken.stuck.length],
  ["writes to the base branch", broken.baseWrites.length],
  ["runs that the bot triggered itself", broken.selfTriggered.length],
]);
process.exitCode = Object.values(broken).flat().length > 0 ? 1 : 0;
