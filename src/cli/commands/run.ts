import { join, resolve } from "node:path";
import { localRequest, runRequest } from "../../agenda/index.ts";
import { askMode, type Mode } from "../../config/modes.ts";
import { staleBuildWarning } from "../../doctor/build-freshness.ts";
import { enterWorkingCopy } from "../../project/leftovers.ts";
import { openInWorkingCopy } from "../../project/open.ts";
import type { Request, RunOptions } from "../../records/request.ts";
import { wrongCall } from "../../text/problem.ts";
import { readFixture } from "../../thread/fixture.ts";
import type { Cli } from "../context.ts";
import { describeRun } from "../describe-run.ts";
import { openGitHubIssue } from "../github-issue.ts";
import { notify } from "../notify.ts";
import { showProgress, untilStopped } from "../progress.ts";

export interface RunFlags {
  issue?: number;
  issueFixture?: string;
  mode?: string;
  comment?: string;
  name?: string;
  retry?: boolean;
  approve?: string | true;
  interactive?: boolean;
  pr?: boolean;
  json?: boolean;
}

function checkCall(flags: RunFlags): void {
  if ((flags.issue === undefined) === (flags.issueFixture === undefined)) {
    throw wrongCall("Name the issue in one way.", "Give either --issue N or --issue-fixture FILE.");
  }
  if (flags.pr && flags.issue === undefined)
    throw wrongCall("--pr needs an issue on GitHub.", "Give --issue N.");
  if (flags.retry && flags.mode) throw wrongCall("--retry repeats the last run's mode.", "Leave out --mode.");
  if (flags.approve && (flags.mode || flags.retry || flags.comment)) {
    throw wrongCall("--approve takes the plan as it was shown.", "Leave out --mode, --retry and --comment.");
  }
}

function actionOf({ retry, approve, mode = "" }: RunFlags, modes: Map<string, Mode>): Request["action"] {
  if (retry) return "retry";
  if (approve) return "approve";
  return modes.get(mode.toUpperCase()) === askMode ? "ask" : "run";
}

export async function runLocally(cli: Cli, flags: RunFlags, options: RunOptions): Promise<void> {
  checkCall(flags);
  const { env } = cli;
  const [workingCopy, stale] = await Promise.all([
    enterWorkingCopy(cli.cwd, env),
    staleBuildWarning(cli.packageRoot),
  ]);
  if (stale) cli.warn(stale);
  const guardHook = join(cli.packageRoot, "dist", "guard-hook.mjs");
  const project = await openInWorkingCopy({ workingCopy, guardHook, publishes: flags.pr ?? false });
  const { config, modes } = project;

  const requestFor = (issue: number) =>
    localRequest(issue, env, {
      action: actionOf(flags, modes),
      mode: flags.retry || flags.approve ? undefined : (flags.mode ?? "INVESTIGATE").toUpperCase(),
      guidance: typeof flags.approve === "string" ? flags.approve : (flags.comment ?? ""),
      options,
    });
  const onGitHub = flags.issue
    ? await openGitHubIssue(cli, {
        workingCopy,
        project,
        request: requestFor(flags.issue),
      })
    : undefined;
  const thread = onGitHub?.thread ?? (await readFixture(resolve(cli.cwd, flags.issueFixture ?? ""), modes));
  const request = onGitHub?.request ?? requestFor(thread.number);

  const interactive = flags.interactive ?? (!config.headless && cli.isTerminal);
  const progress = showProgress(cli, { live: cli.isTerminal && !interactive });
  const runs = await runRequest({
    project,
    request,
    thread,
    name: flags.name,
    interactive,
    signal: untilStopped(),
    onEvent: progress.onEvent,
  }).finally(() => {
    progress.close();
  });

  const last = runs.at(-1)?.record;
  if (!last) return;
  cli.print(flags.json ? JSON.stringify(last, null, 2) : describeRun(last));
  cli.exit(last.result === "failure" ? 1 : 0);
  if (flags.pr) await onGitHub?.publish(runs);
  if (config.notifications) notify(env, `${last.worktree_name}: ${last.result}`);
}
