import { join } from "node:path";
import { judgeChange, localRequest } from "../../agenda/index.ts";
import { forget, settingsFor, sideProject } from "../../check/side-project.ts";
import { readSettings, storageOf, withSettingsFrom } from "../../project/open.ts";
import { plainThread } from "../../records/thread.ts";
import { wrongCall } from "../../text/problem.ts";
import { filesAt } from "../../workspace/commit-files.ts";
import { pastCommits } from "../../workspace/history.ts";
import { branchPoint, sideClone, treeOnDisk } from "../../workspace/side-clone.ts";
import { findWorkingCopy } from "../../workspace/working-copy.ts";
import type { Cli } from "../context.ts";
import { describeRun } from "../describe-run.ts";
import { showProgress, untilStopped } from "../progress.ts";

/** Puts the checkout's own change through the gates, in a worktree of a side clone. */
export async function check(
  cli: Cli,
  flags: { base?: string; review?: boolean; json?: boolean },
): Promise<void> {
  const workingCopy = await findWorkingCopy(cli.cwd, cli.env);
  const { name, commit: base } = await branchPoint(
    workingCopy,
    flags.base,
    (await readSettings(workingCopy, cli.env)).config.baseBranch,
  );
  const repository = await sideClone(
    workingCopy,
    join(storageOf(workingCopy, cli.env).repository.state, "check"),
  );
  const head = await repository.commit(
    await treeOnDisk(workingCopy, repository),
    [base],
    "The checkout's change",
  );
  const settings = await settingsFor(workingCopy, repository, head);
  const { commands } = settings.config.verify;
  if (settings.isFound && commands.length === 0) {
    throw wrongCall(
      "No build or test command was found here, so nothing could check the change.",
      'Run `dangeresque init`, and add yours to "verify" in .dangeresque/config.json.',
    );
  }
  const files = withSettingsFrom(settings.files, filesAt(repository.git, base));
  const project = sideProject(workingCopy, repository, {
    ...settings,
    files,
    base,
    packageRoot: cli.packageRoot,
  });
  cli.warn(`Checking your change against ${name} at ${base.slice(0, 7)}.`);
  if (settings.isFound)
    cli.warn(
      `There is no config, so these commands are used: ${[...settings.config.setup, ...commands].map(({ cmd }) => cmd).join("; ")}`,
    );
  const messages = (await pastCommits(workingCopy.git, 30, `${base}..HEAD`))
    .map(({ message }) => message)
    .join("\n\n");
  const progress = showProgress(cli, { live: cli.isTerminal });
  const { record } = await judgeChange(
    {
      ...{ project, request: localRequest(0, cli.env), signal: untilStopped() },
      thread: plainThread("A change by a person, to be judged on its own merits", messages.slice(0, 20_000)),
      onEvent: (event) => event.type === "run_started" || progress.onEvent(event),
    },
    { base, head, mode: "CHECK", review: flags.review ?? false },
  ).finally(progress.close);
  await forget(project, record);
  cli.print(flags.json ? JSON.stringify(record, null, 2) : describeRun(record));
  cli.exit(record.result === "failure" ? 1 : 0);
}
