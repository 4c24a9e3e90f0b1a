import { Checkout } from "../checkout/index.ts";
import { hasSetup } from "../checkout/setup.ts";
import { toolchainMismatches } from "../checkout/toolchain-versions.ts";
import { inStyle } from "../project/conventions.ts";
import { MovingBase } from "../project/moving-base.ts";
import { listed } from "../text/fence.ts";
import { plural } from "../text/plural.ts";
import { Problem, unfitMachine } from "../text/problem.ts";
import { Change } from "../workspace/change.ts";
import { CHECKPOINT_SUBJECT, commitMessage } from "../workspace/commit-message.ts";
import { setupFailed } from "./outcome.ts";
import { inPhase } from "./phase.ts";
import type { Run, Work } from "./run.ts";
import { note } from "./run.ts";
import type { StartingPoint } from "./starting-point.ts";

/** Opens a checkout and brings it to where the worker should begin. The caller closes it. */
export async function openWork(
  run: Run,
  start: StartingPoint & { assignment: string; commit?: string },
): Promise<Work> {
  const { project, signal, log } = run;
  const { commit = project.baseCommit } = start;
  const checkout = await Checkout.open(project, start.published ?? commit, log.watcher(signal));
  try {
    const change = await openChange(run, checkout, { ...start, commit });
    for (const pull of run.request.options.with ?? []) await mergePull(run, change, pull);
    const base = new MovingBase(project, commit, (message) => log.warn(message));
    return { ...run, assignment: start.assignment, change, checkout, base };
  } catch (error) {
    await checkout.close();
    throw error;
  }
}

async function openChange(
  run: Run,
  { worktree }: Checkout,
  { published, unfinished, commit }: StartingPoint & { commit: string },
): Promise<Change> {
  const { project, mode, log } = run;
  const { repository } = project;
  const [base = commit] = published ? await repository.mergeBases(published, commit) : [];
  const change = new Change({ repository, worktree, base, published, message: defaultMessage(run) });
  const conflicts = await change.rebase(commit);
  if (conflicts.length > 0 && !mode.changesCode) {
    log.warn(
      `The issue's branch conflicts with the base in ${listed(conflicts)}, so it was read without the base's newer commits.`,
    );
  }
  if (unfinished) {
    await change.continueFrom(unfinished);
    const { message } = await repository.describe(change.head);
    if (change.head !== change.reference && !message.startsWith(CHECKPOINT_SUBJECT)) change.message = message;
  }
  return change;
}

/** For a commit that the worker does not name. */
export function defaultMessage(run: Run): string {
  const { mode, thread } = run;
  const title = `${mode.name[0]}${mode.name.slice(1).toLowerCase()}: ${thread.title.trim() || "no title"}`;
  return messageFrom(run, [title]);
}

/** The first line of `texts` is the subject. */
export function messageFrom({ project, thread, rules, mode }: Run, texts: string[]): string {
  const { style, signOff } = rules.conventions;
  const [subject = "", ...body] = texts.join("\n\n").split("\n");
  // commitlint refuses longer lines.
  const lines =
    style === "plain" ? body : body.map((line) => line.replace(/(.{1,90})(?: +|$)/g, "$1\n").trimEnd());
  const text = [inStyle(subject, style, mode.name, thread.title), ...lines].join("\n");
  return (
    project.redact(commitMessage({ texts: [text], issue: thread.number })) + (signOff ? `\n\n${signOff}` : "")
  );
}

export async function setUp(work: Work): Promise<void> {
  for (const mismatch of await toolchainMismatches(work.project, work.checkout.shell))
    work.log.warn(mismatch);
  const { setup } = work.config;
  if (!hasSetup(work.config)) return;
  await inPhase(work, "setup", async () => {
    const { cached, failure, isUsable } = await setUpForWorker(work);
    note(work, "setup", { stop: failure && !isUsable ? setupFailed(failure) : undefined });
    return { ok: !failure, detail: `${plural(setup.length, "command")}, ${cached} from the cache` };
  });
}

/** Unfinished work that breaks set-up is the worker's to mend, so it then gets what the base installs. */
async function setUpForWorker({ checkout, change, mode }: Work) {
  const { head, footing } = change;
  const result = await checkout.setUp(head);
  const mayFallBack = result.failure && mode.changesCode && footing.base !== head;
  const { failure } = mayFallBack ? await checkout.setUp(footing.base) : result;
  // What set-up wrote into tracked files must not be committed as the worker's.
  await change.worktree.checkout(head);
  return { ...result, isUsable: !failure };
}

/** Before a repair: an edit of the worker's, or a newer base, may list other dependencies than are installed. */
export async function refreshDependencies(work: Work): Promise<void> {
  const { checkout, change, config } = work;
  if (config.setup.length > 0 && (await checkout.lacksDependenciesOf(change.head)))
    await setUpForWorker(work);
}

async function mergePull({ project, log }: Run, change: Change, pull: number): Promise<void> {
  const head = await project.repository.fetchOwnPull(pull);
  if (!head) {
    const message = `Pull request ${pull} does not exist, or no branch of this repository holds it.`;
    throw unfitMachine(message, "Name an open pull request that is not from a fork.");
  }
  const conflicts = await change.mergeIn(head);
  if (conflicts.length > 0) {
    const message = `Pull request ${pull} conflicts with this issue's branch in ${listed(conflicts)}.`;
    throw new Problem({
      type: "rebase_conflict",
      message,
      suggestion: "Merge one of them, then run the other's mode again.",
    });
  }
  log.warn(`Checked together with pull request ${pull} at ${head.slice(0, 7)}. The merge was not pushed.`);
}
