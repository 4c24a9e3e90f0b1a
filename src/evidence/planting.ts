import { outputOf } from "../checkout/command.ts";
import type { Mutant } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import { clip } from "../text/clip.ts";
import { codeSpan } from "../text/fence.ts";
import { Problem } from "../text/problem.ts";
import { failedIn, fails } from "../toolchains/formats/tests.ts";
import { isCode } from "../toolchains/languages/source-text.ts";
import type { Edit } from "../workspace/commit-edits.ts";
import type { Comparison } from "./comparison.ts";
import { type Fault, faultsIn, inTurns } from "./faults.ts";
import type { TrialResult } from "./trial.ts";
import type { Verification } from "./verification.ts";

const LEAST_TIME_MS = 30_000;
const MOST_FILES = 200;
const LARGEST_FILE = 1_000_000;
/** Faults that do not load are not counted, so more are chosen than are asked for. */
const TRIES_FOR_EACH = 3;

export interface Planted {
  mutants: Mutant[];
  /** Whether one of the tests that the change brings noticed a fault. */
  proven: boolean;
}

type Verdict = "noticed by its own" | "noticed" | "unnoticed" | "does not load";

/** Makes faults in the added source lines, one at a time, and runs the change's tests on each. */
export async function plantFaults(verification: Verification, comparisons: Comparison[]): Promise<Planted> {
  const { project, verify, signal, warn, progress } = verification;
  const planted: Planted = { mutants: [], proven: false };
  const { faults, sources } = await chooseFaults(verification);
  if (faults.length === 0) return planted;
  const obstacle = await whyNotConfinable(verification, comparisons);
  if (obstacle) {
    warn(`No fault was planted. With no config, faults run only in isolation. ${obstacle}`);
    return planted;
  }

  const suiteMs = comparisons.reduce((sum, { onChange }) => sum + onChange.result.duration_ms, 0);
  const deadline = Date.now() + Math.max(LEAST_TIME_MS, suiteMs / 2);
  for (const fault of faults) {
    const { path, line, what } = fault;
    const count = planted.mutants.length;
    if (count >= verify.mutants || signal.aborted) break;
    if (Date.now() > deadline) {
      warn(`The time for planted faults ran out after ${count} of ${verify.mutants}.`);
      break;
    }
    progress(`planted fault ${count + 1} of ${verify.mutants}, at ${path}:${line}`);
    const verdict = await tryFault(comparisons, editFor(fault, sources.get(path) ?? ""));
    if (verdict === "does not load" || signal.aborted) continue;
    planted.mutants.push({ path, line, noticed: verdict !== "unnoticed", fault: project.redact(what) });
    planted.proven ||= verdict === "noticed by its own";
  }
  return planted;
}

/** The sources are read as Latin-1, which keeps every byte as it is whatever the file's encoding. */
async function chooseFaults({ project, parts, verify }: Verification) {
  const sources = new Map<string, string>();
  const byFile: Fault[][] = [];
  const written = parts.source.filter((path) => isCode(path) && !parts.generated.has(path));
  for (const path of written.slice(0, MOST_FILES)) {
    const lines = parts.addedLines.filter((added) => added.path === path).map(({ line }) => line);
    const file = await project.repository.git.objects.read(`${parts.head}:${path}`);
    if (!file || lines.length === 0 || file.content.length > LARGEST_FILE) continue;
    const text = file.content.toString("latin1");
    sources.set(path, text);
    byFile.push(faultsIn(path, text, lines));
  }
  return { sources, faults: inTurns(byFile).slice(0, TRIES_FOR_EACH * verify.mutants) };
}

function editFor({ path, line, text }: Fault, source: string): Edit {
  const lines = source.split("\n").with(line - 1, text);
  return { path, content: Buffer.from(lines.join("\n"), "latin1") };
}

/** Where only faults are confined, the tests must pass confined without one. Otherwise the sandbox would "notice" them all. */
async function whyNotConfinable(
  { project, checkout }: Verification,
  comparisons: Comparison[],
): Promise<string | undefined> {
  if (!project.faultIsolation || checkout.isolation) return undefined;
  try {
    await checkout.shellForFaults();
  } catch (error) {
    if (error instanceof Problem)
      return `${error.message} \`dangeresque doctor\` says more once \`init\` has run.`;
    throw error;
  }
  for (const comparison of comparisons) {
    const control = await comparison.trials.withFault([]);
    if (verdictOf(comparison, control) === "unnoticed") continue;
    const name = codeSpan(comparison.onChange.command.name);
    const lastLine = outputOf(control.result).split("\n").at(-1) ?? "";
    return `${name} does not pass there: ${clip(lastLine, 200)}`;
  }
  return undefined;
}

async function tryFault(comparisons: Comparison[], edit: Edit): Promise<Verdict> {
  for (const comparison of comparisons) {
    const verdict = verdictOf(comparison, await comparison.trials.withFault([edit]));
    if (verdict !== "unnoticed") return verdict;
  }
  return "unnoticed";
}

function verdictOf({ onChange, isOwn }: Comparison, trial: TrialResult): Verdict {
  const { tests: known, flaky } = onChange;
  if (trial.outcome === "timed_out") return "noticed";
  const newlyFailed = failedIn(trial.tests).filter(
    (name) => trial.tests?.get(name) === "failed" && !fails(known?.get(name)) && !flaky.includes(name),
  );
  if (newlyFailed.length > 0) return newlyFailed.some(isOwn) ? "noticed by its own" : "noticed";
  if (trial.outcome === "could_not_load" || (known && !trial.tests)) return "does not load";
  if (known || !hasFailed(trial.result)) return "unnoticed";
  // The command names no test, so its exit code stands for all of them.
  return isOwn("") ? "noticed by its own" : "noticed";
}
