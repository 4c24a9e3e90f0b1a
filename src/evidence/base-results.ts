import { createHash } from "node:crypto";
import { join } from "node:path";
import * as z from "zod";
import type { Config } from "../config/schema.ts";
import type { Project } from "../project/open.ts";
import { Setup } from "../project/setup.ts";
import type { Watcher } from "../project/shell.ts";
import { shellIn } from "../project/shell.ts";
import { commandResult, hasFailed } from "../records/gate-results.ts";
import { messageOf } from "../text/problem.ts";
import { failedIn } from "../toolchains/formats/tests.ts";
import { leaseWorktree, releaseWorktree } from "../workspace/pool.ts";
import { readState, writeState } from "../workspace/state-files.ts";
import type { SuiteRun } from "./suite-run.ts";
import { runSuite, settle } from "./suite-run.ts";

/** The verify commands' runs on a base commit, in their order. */
export interface OnBase {
  runs: SuiteRun[];
  flaky: string[][];
}

const stored = z.object({
  at: z.number(),
  flaky: z.array(z.array(z.string())),
  runs: z.array(
    z.object({
      result: commandResult,
      tests: z
        .array(z.tuple([z.string(), z.enum(["passed", "failed", "skipped", "cannot_load", "group"])]))
        .optional(),
    }),
  ),
});

/** A failure may be the machine's, such as a database that was down, and must not excuse anything for long. */
const FAILURE_LASTS_MS = 3_600_000;

/** Runs the verify commands on base commits, each once, in a worktree that no worker has touched. */
export class BaseResults {
  private readonly project: Project;
  private readonly watcher: Watcher;
  private readonly known = new Map<string, Promise<OnBase | undefined>>();
  private readonly closing = new AbortController();

  constructor(project: Project, watcher: Watcher) {
    this.project = project;
    this.watcher = { ...watcher, signal: AbortSignal.any([watcher.signal, this.closing.signal]) };
  }

  /** Undefined if the base cannot be set up, or the run was stopped. */
  of(commit: string, verify: Config["verify"]): Promise<OnBase | undefined> {
    const path = this.pathFor(commit, verify);
    const found =
      this.known.get(path) ??
      this.idle()
        .then(() => this.cached(commit, verify) ?? this.measure(commit, verify))
        .catch((error) => {
          this.watcher.warn(`The verify commands could not be run on the base. ${messageOf(error)}`);
          return undefined;
        });
    this.known.set(path, found);
    return found;
  }

  cached(commit: string, verify: Config["verify"]): OnBase | undefined {
    const entry = readState(this.pathFor(commit, verify), stored);
    if (
      !entry ||
      (entry.runs.some(({ result }) => hasFailed(result)) && Date.now() - entry.at > FAILURE_LASTS_MS)
    )
      return undefined;
    return {
      ...entry,
      runs: entry.runs.map(({ result, tests }) => ({ result, tests: tests && new Map(tests) })),
    };
  }

  /** Two suites at once would compete for ports, databases and cores. */
  async idle(): Promise<void> {
    await Promise.all([...this.known.values()]);
  }

  close(): Promise<void> {
    this.closing.abort();
    return this.idle();
  }

  private pathFor(commit: string, { commands, baseline }: Config["verify"]): string {
    const { repository, config, env } = this.project;
    const facts = [commit, commands, baseline, config.setup, config.isolation, env.PATH];
    return join(
      repository.state,
      "base-results",
      `${createHash("sha256").update(JSON.stringify(facts)).digest("hex").slice(0, 32)}.json`,
    );
  }

  private async measure(commit: string, verify: Config["verify"]): Promise<OnBase | undefined> {
    const { project, watcher } = this;
    if (watcher.signal.aborted) return undefined;
    const worktree = await leaseWorktree(project.repository, commit);
    try {
      const { shell } = await shellIn(project, worktree, watcher);
      const { failure } = await new Setup({ project, worktree, shell, warn: () => {} }).install(commit);
      if (failure && !watcher.signal.aborted)
        watcher.warn(`Set-up fails on the base, so its tests could not be compared.`);
      if (failure) return undefined;
      const found: OnBase = { runs: [], flaky: [] };
      for (const command of verify.commands) {
        const run = () => runSuite({ project, worktree, shell }, command);
        const first = await run();
        const settled =
          verify.baseline && failedIn(first.tests).length > 0
            ? settle(first, await run())
            : { run: first, flaky: [] };
        found.runs.push(settled.run);
        found.flaky.push(settled.flaky);
      }
      if (watcher.signal.aborted) return undefined;
      const runs = found.runs.map(({ result, tests }) => ({ result, tests: tests && [...tests] }));
      if (runs.every(({ result, tests }) => tests || !hasFailed(result) || result.on_failure === "warn"))
        writeState(this.pathFor(commit, verify), { ...found, runs, at: Date.now() });
      return found;
    } finally {
      await releaseWorktree(worktree.path);
    }
  }
}
