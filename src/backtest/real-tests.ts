import type { Parts } from "../evidence/change-parts.ts";
import { cross, partsOf } from "../evidence/change-parts.ts";
import type { Bench, SuiteRun } from "../evidence/suite-run.ts";
import { runSuite } from "../evidence/suite-run.ts";
import type { Project } from "../project/open.ts";
import { Setup } from "../project/setup.ts";
import type { Watcher } from "../project/shell.ts";
import { howItFailed, outputOf, shellIn } from "../project/shell.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import { clip } from "../text/clip.ts";
import { codeSpan } from "../text/fence.ts";
import { failedIn, fails, passes } from "../toolchains/formats/tests.ts";
import { allKeptFolders } from "../toolchains/frameworks/index.ts";
import { readAt } from "../workspace/commit-files.ts";
import { leaseWorktree, releaseWorktree } from "../workspace/pool.ts";

/** A commit whose tests go from failing to passing, and so can grade any other attempt at it. */
export interface RealTests {
  parts: Parts;
  /** For each verify command, what has to pass: these tests, or, if it names none, the command itself. */
  mustPass: (string[] | boolean)[];
}

export type Watching = Pick<Watcher, "signal">;

const gistOf = (result: CommandResult) =>
  clip(
    outputOf(result)
      .replace(/^.*\bwarn(?:ing)?\b.*$/gim, "")
      .replace(/\s+/g, " ")
      .trim(),
    200,
  );

/** Sets up a worktree of `commit`, and gives `use` the means to run every verify command there. */
export async function onTree<Value>(
  project: Project,
  { signal }: Watching,
  commit: string,
  use: (bench: Bench, runAll: () => Promise<SuiteRun[]>) => Promise<Value>,
): Promise<Value | { unfit: string }> {
  const worktree = await leaseWorktree(project.repository, commit);
  try {
    const quiet = () => {};
    const { shell } = await shellIn(project, worktree, { signal, warn: quiet, onRefused: quiet });
    const { failure } = await new Setup({ project, worktree, shell, warn: quiet }).install(commit);
    if (failure)
      return {
        unfit: `the setup command ${codeSpan(failure.name)} ${howItFailed(failure)}: ${gistOf(failure)}`,
      };
    const bench = { project, worktree, shell };
    return await use(bench, async () => {
      const runs: SuiteRun[] = [];
      for (const command of project.config.verify.commands.filter(({ on_failure }) => on_failure === "block"))
        runs.push(await runSuite(bench, command));
      return runs;
    });
  } finally {
    await releaseWorktree(worktree.path);
  }
}

/** Runs a commit's tests with and without its source. This does not ask the gates, since it is what they are measured against. */
export function realTestsOf(project: Project, watching: Watching, parts: Parts) {
  return onTree(
    project,
    watching,
    parts.head,
    async ({ worktree }, runAll): Promise<RealTests | { unfit: string } | undefined> => {
      const after = await runAll();
      const missing = after.find(({ result }) => result.exit_code === 127)?.result;
      if (missing)
        return {
          unfit: `the verify command ${codeSpan(missing.name)} cannot be run: ${gistOf(missing)}`,
        };
      await cross(worktree, parts, "base");
      await worktree.clean(allKeptFolders);
      const before = await runAll();
      const turnsGreen = after.some(({ result, tests }, index) => {
        const was = before[index];
        if (!was || !hasFailed(was.result)) return false;
        if (!tests || !was.tests) return !hasFailed(result);
        return failedIn(was.tests).some(
          (name) =>
            passes(tests.get(name)) || (was.tests?.get(name) === "cannot_load" && !fails(tests.get(name))),
        );
      });
      const mustPass = after.map(({ result, tests }) =>
        tests
          ? [...tests].flatMap(([name, status]) => (status === "passed" ? name : []))
          : !hasFailed(result),
      );
      if (!turnsGreen) return undefined;
      if (after.some(({ result }) => hasFailed(result))) {
        await worktree.checkout(parts.base);
        await worktree.clean(allKeptFolders);
        const parent = await runAll();
        const breaks = ({ result, tests }: SuiteRun, was?: SuiteRun) =>
          hasFailed(result) &&
          was &&
          (!hasFailed(was.result) || failedIn(tests).some((name) => !fails(was.tests?.get(name))));
        const broken = after.find((run, index) => breaks(run, parent[index]))?.result;
        if (broken) return { unfit: `it is no right fix: it makes ${codeSpan(broken.name)} fail` };
      }
      return { parts, mustPass };
    },
  );
}

/** Whether the real tests pass on another commit's source. */
export async function grade(
  project: Project,
  watching: Watching,
  { parts, mustPass }: RealTests,
  commit: string,
): Promise<boolean> {
  const mixed = await Promise.all(
    parts.mixed.map(async (file) => ({
      ...file,
      base: (await readAt(project.repository.git, commit, file.path)) ?? "",
    })),
  );
  const { tests } = await partsOf(project, project.config.testPaths, commit, parts.head);
  const graded = await onTree(project, watching, commit, async ({ worktree }, runAll) => {
    await cross(worktree, { ...parts, base: commit, tests, mixed }, "base");
    const holds = (runs: SuiteRun[]) =>
      runs.every(({ result, tests }, index) => {
        const wanted = mustPass[index];
        return Array.isArray(wanted)
          ? wanted.every((name) => passes(tests?.get(name)))
          : !wanted || !hasFailed(result);
      });
    return holds(await runAll()) || holds(await runAll());
  });
  return graded === true;
}
