import { cpus, totalmem } from "node:os";
import { load } from "./run-from-tests.js";

const { benchmarks } = await load('export { benchmarks } from "./tests/bench/index.ts";');
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks);
const unknown = wanted.find((name) => !Object.hasOwn(benchmarks, name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Name any of: ${Object.keys(benchmarks).join(", ")}.`);
  process.exit(2);
}

console.log(
  `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
for (const name of wanted) {
  console.log(`\n${name}`);
  await benchmarks[name]((line) => console.log(`  ${line}`));
}
