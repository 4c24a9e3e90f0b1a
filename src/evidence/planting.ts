import { utimes } from "node:fs/promises";
import { join } from "node:path";
import type { Mutant } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import { failedIn, fails } from "../toolchains/formats/tests.ts";
import { isCode } from "../toolchains/languages/source-text.ts";
import type { Fault } from "./faults.ts";
import { faultsIn, inTurns } from "./faults.ts";
import type { Inquiry } from "./on-change.ts";
import { didNotLoad, type Trials } from "./trials.ts";

const LEAST_TIME_MS = 30_000;

export interface Planted {
  mutants: Mutant[];
  /** Whether one of the tests that the change brings noticed a fault. */
  proven: boolean;
  /** Whether the time ran out before as many faults as asked for were tried. */
  capped: boolean;
}

/**
 * Makes faults in the added source lines, one at a time, and runs the change's tests on each. They are only ever in
 * the worktree, from which nothing is committed after the worker's phase.
 */
export async function plantFaults(
  inquiry: Inquiry,
  commands: { trials: Trials; isOwn(name: string): boolean }[],
): Promise<Planted> {
  const { project, worktree, parts, verify, signal } = inquiry;
  const planted: Planted = { mutants: [], proven: false, capped: false };
  const sources = new Map<string, string>();
  const lists: Fault[][] = [];
  for (const path of parts.source.filter(isCode).slice(0, 200)) {
    const lines = parts.addedLines.flatMap((added) => (added.path === path ? added.line : []));
    // Latin-1 keeps every byte as it is, whatever the file's encoding.
    const text = (await project.repository.git.objects.read(`${parts.head}:${path}`))?.content.toString(
      "latin1",
    );
    if (!text || lines.length === 0 || text.length > 1_000_000) continue;
    sources.set(path, text);
    lists.push(faultsIn(path, text, lines));
  }
  const faults = inTurns(lists).slice(0, 3 * verify.mutants);
  if (faults.length === 0) return planted;
  for (const { trials } of commands) await trials.selected();
  await commands[0]?.trials.arrange("change");
  const suiteMs = commands.reduce((sum, { trials }) => sum + trials.onChange.result.duration_ms, 0);
  const deadline = Date.now() + Math.max(LEAST_TIME_MS, suiteMs / 2);
  for (const [index, { path, line, text, what }] of faults.entries()) {
    if (planted.mutants.length >= verify.mutants || signal.aborted) break;
    if (Date.now() > deadline) return { ...planted, capped: true };
    inquiry.progress(`planted fault ${planted.mutants.length + 1} of ${verify.mutants}, at ${path}:${line}`);
    const source = sources.get(path) ?? "";
    if (
      !(await worktree.overwrite(
        path,
        Buffer.from(
          source
            .split("\n")
            .with(line - 1, text)
            .join("\n"),
          "latin1",
        ),
      ))
    )
      continue;
    // Python takes a file of the same size and second for the one that it has compiled.
    const later = new Date(Date.now() + 2000 * (index + 1));
    await utimes(join(worktree.path, path), later, later);
    const verdict = await tryFault(commands);
    await worktree.overwrite(path, Buffer.from(source, "latin1"));
    if (verdict === "does not load" || signal.aborted) continue;
    planted.mutants.push({ path, line, noticed: verdict !== "unnoticed", fault: project.redact(what) });
    planted.proven ||= verdict === "noticed by its own";
  }
  return planted;
}

async function tryFault(commands: Parameters<typeof plantFaults>[1]) {
  for (const { trials, isOwn } of commands) {
    const { tests: known, flaky } = trials.onChange;
    const usual = ((await trials.selected()) ?? trials.onChange).result;
    const run = await trials.asItStands(10_000 + 3 * usual.duration_ms);
    if (run.result.timed_out) return "noticed";
    const failed = failedIn(run.tests).filter(
      (name) => run.tests?.get(name) === "failed" && !fails(known?.get(name)) && !flaky.includes(name),
    );
    if (failed.length > 0) return failed.some(isOwn) ? "noticed by its own" : "noticed";
    if (didNotLoad(run, known) || (known && !run.tests)) return "does not load";
    if (!known && hasFailed(run.result)) return isOwn("") ? "noticed by its own" : "noticed";
  }
  return "unnoticed";
}
