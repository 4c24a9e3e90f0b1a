import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { load, root, wholeNumber } from "./run-from-tests.js";

function existingFile(text) {
  if (!existsSync(text)) throw new InvalidArgumentError("Give the bin/dangeresque.cjs of a built package.");
  return resolve(text);
}

const program = new Command("npm run oracle --")
  .description("Gives the product generated changes whose truth is known, and judges its verdicts.")
  .option("--cases <count>", "how many cases to try", wholeNumber, 300)
  .option("--seed <number>", "chooses the cases", wholeNumber, 1)
  .option("--cli <file>", "try another build, given as its bin/dangeresque.cjs", existingFile)
  .option("--replay <case...>", "try only these cases, as a failure printed them")
  .option("--shrink", "cut each new kind of failing case down to the ingredients that it needs")
  .option("--find-seed", "print a seed under which that many cases have every ingredient, and try none")
  .parse();
const options = program.opts();
const cli = options.cli ?? join(root, "bin/dangeresque.cjs");

const oracle = await load(
  'export * from "./tests/oracle/cases.ts"; export * from "./tests/oracle/oracle.ts";',
);

if (options.findSeed) {
  const seed = oracle.findSeed(options.cases, options.seed);
  if (seed === undefined) program.error("No seed was found. Try another number of cases.");
  console.log(seed);
  process.exit(0);
}

function chosenCases() {
  if (!options.replay) return oracle.drawCases(options.cases, options.seed);
  try {
    return options.replay.map(oracle.parseCase);
  } catch (error) {
    program.error(`That is not a case as the oracle prints it: ${error.message}`);
  }
}

/** A case that crashes the product must not end a long run. */
async function judge(wanted) {
  try {
    return await oracle.tryCase(wanted, cli);
  } catch (error) {
    return [{ result: "no verdict", broken: ["the product gives a verdict"], account: error.message }];
  }
}

/** A failing case is of a known kind if it breaks the same rule, with the same changes and all of its ingredients. */
function isOfKind(kind, wanted, rule) {
  const [, ...needed] = oracle.namesIn(kind.smallest);
  return kind.rule === rule && needed.every((name) => oracle.namesIn(wanted).includes(name));
}

const cases = chosenCases();
const started = Date.now();
const results = {};
const kinds = [];
let failed = 0;

for (const [index, wanted] of cases.entries()) {
  const judgements = await judge(wanted);
  for (const { result } of judgements) results[result] = (results[result] ?? 0) + 1;
  const said = judgements.map(({ result }) => result).join(", then ");
  console.error(`${index + 1} of ${cases.length}: ${said}. ${oracle.describeCase(wanted)}`);

  const wrong = judgements.find(({ broken }) => broken.length > 0);
  if (!wrong) continue;
  failed++;
  console.log(`\nCase ${index + 1} breaks: ${wrong.broken.join("; ")}`);
  console.log(`${wrong.account}\n${oracle.replayCommand(wanted)}\n`);

  const [rule] = wrong.broken;
  if (kinds.some((kind) => isOfKind(kind, wanted, rule))) continue;
  const canShrink = options.shrink && wrong.result !== "no verdict";
  const smallest = canShrink ? await oracle.shrink(wanted, rule, cli) : wanted;
  kinds.push({ rule, smallest, number: index + 1 });
}

for (const { rule, smallest, number } of kinds) {
  console.log(`\nFirst in case ${number}: ${rule}`);
  console.log(`  ${oracle.describeCase(smallest)}\n  ${oracle.replayCommand(smallest)}`);
}
const seconds = Math.round((Date.now() - started) / 1000);
const verdicts = Object.entries(results).map(([result, count]) => `${count} ${result}`);
console.log(`\n${cases.length} cases in ${seconds} s. Verdicts: ${verdicts.join(", ")}.`);
console.log(`Cases that break a rule: ${failed}`);
process.exitCode = failed > 0 ? 1 : 0;
