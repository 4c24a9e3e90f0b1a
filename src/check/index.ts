import { judgeChange, localRequest } from "../agenda/index.ts";
import type { Config } from "../config/schema.ts";
import { copiedAmong } from "../project/copied-files.ts";
import { sideStateOf } from "../project/leftovers.ts";
import { readSettings, withSettingsFrom } from "../project/open.ts";
import type { RunRecord } from "../records/schema.ts";
import { plainThread } from "../records/thread.ts";
import { type Ending, ending } from "../run/attempt.ts";
import type { RunEvent } from "../run/log.ts";
import { listed } from "../text/fence.ts";
import { wrongCall } from "../text/problem.ts";
import { commitEdits } from "../workspace/commit-edits.ts";
import { filesAt } from "../workspace/commit-files.ts";
import { changedFiles } from "../workspace/diff.ts";
import { pastCommits } from "../workspace/history.ts";
import { branchPoint, commitOwnChange } from "../workspace/own-change.ts";
import type { Repository } from "../workspace/repository.ts";
import { openSideClone } from "../workspace/side-clone.ts";
import { uncommittedInSubmodules } from "../workspace/submodule-edits.ts";
import type { WorkingCopy } from "../workspace/working-copy.ts";
import { forget, settingsFor, sideProject } from "./side-project.ts";

interface Wanted {
  workingCopy: WorkingCopy;
  packageRoot: string;
  /** The branch or commit to compare with. Unset: the default branch. */
  base?: string;
  review: boolean;
  signal: AbortSignal;
  say(text: string): void;
  onEvent(event: RunEvent): void;
}

const LONGEST_DESCRIPTION = 20_000;

/** Puts a working copy's own change through the gates, in a side clone. */
export async function checkOwnChange(wanted: Wanted): Promise<RunRecord> {
  const { workingCopy, packageRoot, review, signal, say, onEvent } = wanted;
  const { config } = await readSettings(workingCopy);
  const { name, commit: base } = await branchPoint(workingCopy, wanted.base, config.baseBranch);
  const repository = await openSideClone(workingCopy, sideStateOf(workingCopy, "check"));
  const { head: onDisk, nestedRepositories } = await commitOwnChange(workingCopy, repository, base);
  const head = await withoutCopiedFiles(repository, { base, head: onDisk }, config);
  if (wanted.base === undefined && name === "HEAD") await refuseUnknownBase(repository, base, head);

  const settings = await settingsFor(workingCopy, repository, head);
  const { setup, verify } = settings.config;
  if (settings.isDiscovered && verify.commands.length === 0) {
    throw wrongCall(
      "No build or test command was found here, so nothing could check the change.",
      'Run `dangeresque init`, and add yours to "verify" in .dangeresque/config.json.',
    );
  }
  const warnings = [...settings.warnings];
  if (nestedRepositories.length > 0)
    warnings.push(`Left out, as each is a git repository of its own: ${listed(nestedRepositories)}.`);
  const reservations = await unjudgedEdits(workingCopy, nestedRepositories);
  // As a warning it is printed beside a failure too, which it may well explain.
  warnings.push(...reservations.map(({ problem }) => problem.message));
  const files = withSettingsFrom(settings.files, filesAt(repository.git, base));
  const project = await sideProject(workingCopy, repository, {
    ...settings,
    warnings,
    files,
    base,
    packageRoot,
  });

  say(`Checking your change against ${name} at ${base.slice(0, 7)}.`);
  const commands = [...setup, ...verify.commands].map(({ cmd }) => cmd);
  if (settings.isDiscovered) say(`There is no config, so these commands are used: ${commands.join("; ")}`);

  const commits = await pastCommits(workingCopy.git, 30, `${base}..HEAD`);
  const description = commits.map(({ message }) => message).join("\n\n");
  const thread = plainThread(
    "A change by a person, to be judged on its own merits",
    description.slice(0, LONGEST_DESCRIPTION),
  );
  const { record } = await judgeChange(
    { project, request: localRequest(0, project.env), thread, signal, onEvent },
    { base, head, mode: "CHECK", review, reservations },
  );
  await forget(project, record);
  return record;
}

/** With no default branch to compare with, "nothing differs" would pass whatever is committed. */
async function refuseUnknownBase({ git }: Repository, base: string, head: string): Promise<void> {
  if ((await changedFiles(git, base, head)).length > 0) return;
  throw wrongCall(
    "No default branch was found, so it is unknown which commits are yours. Nothing is uncommitted.",
    'Name the branch to compare with: pass --base, or set "baseBranch" in .dangeresque/config.json.',
  );
}

/** A file that `copyFiles` lists is no part of the change, even if git does not ignore it. */
async function withoutCopiedFiles(
  repository: Repository,
  { base, head }: { base: string; head: string },
  config: Config,
): Promise<string> {
  if (config.copyFiles.length === 0) return head;
  const paths = copiedAmong(await changedFiles(repository.git, base, head), config);
  const without = await commitEdits(repository, {
    parent: head,
    edits: [{ paths, from: base }],
    message: "Without",
  });
  return repository.commit(
    (await repository.describe(without)).tree,
    [base],
    (await repository.describe(head)).message,
  );
}

async function unjudgedEdits({ git }: WorkingCopy, nestedRepositories: string[]): Promise<Ending[]> {
  const isInSubmodule = (path: string) => !nestedRepositories.some((folder) => path.startsWith(`${folder}/`));
  const paths = (await uncommittedInSubmodules(git)).filter(isInSubmodule);
  if (paths.length === 0) return [];
  const message = `These edits inside a submodule are not committed there, so they were not judged: ${listed(paths)}.`;
  return [
    ending(
      "submodule_edit",
      message,
      "Commit and push them in the submodule, or undo them. Then check again.",
    ),
  ];
}
