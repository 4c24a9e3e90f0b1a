import { createReadStream } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describeEvent } from "../../engines/transcript.ts";
import { locateRemote } from "../../github/locate.ts";
import type { Storage } from "../../project/open.ts";
import { issueOfBranch } from "../../records/branches.ts";
import { Problem } from "../../text/problem.ts";
import { belongingsOf } from "../../workspace/active-runs.ts";
import { namesIn } from "../../workspace/state-files.ts";
import type { Cli } from "../context.ts";
import { fetchTranscripts } from "../fetched-transcripts.ts";
import { type Here, here, lastRunNamed, runnerHere, running } from "../known-runs.ts";

export interface LogFlags {
  follow?: boolean;
  review?: boolean;
  raw?: boolean;
  /** Skips this machine's own run of that name. */
  remote?: boolean;
}

/** Prints a transcript from this machine, or else from the artifact that a workflow run kept. */
export async function showLogs(cli: Cli, name: string, flags: LogFlags): Promise<void> {
  const local = await here(cli);
  const { remoteUrl } = local.workingCopy;
  const asksGitHub = flags.remote || (remoteUrl !== undefined && locateRemote(remoteUrl) !== undefined);
  let missing: Problem | undefined;
  if (!flags.remote) {
    try {
      return await showFromMachine(cli, await storageWith(cli, local, name), name, flags);
    } catch (error) {
      if (!(error instanceof Problem) || !asksGitHub) throw error;
      missing = error;
    }
  }

  const passes = (await fetchTranscripts({ remoteUrl, env: cli.env }, name)) ?? [];
  const wanted = passes.filter(([file]) => isWanted(file, flags));
  const print = printer(cli, flags);
  for (const [file, text] of wanted) for (const line of text.split("\n")) print(file, line);
  if (wanted.length > 0) return;
  const onGitHub =
    "GitHub keeps one for 14 days from the end of a run, if `reports` is `repository` and the workflow is up to date. Until the end, read the job's log.";
  throw new Problem({
    type: missing?.type ?? "no_logs",
    message:
      `${missing?.message ?? ""} GitHub has no ${flags.review ? "review " : ""}transcript of ${name}.`.trim(),
    suggestion: missing ? `${onGitHub}\n${missing.suggestion}` : onGitHub,
  });
}

const isWanted = (file: string, { review }: LogFlags) =>
  file.endsWith(".jsonl") && /^\d+-reviewer\./.test(file) === Boolean(review);

/** Prints lines of passes, with a heading wherever the pass changes. */
function printer(cli: Cli, { raw }: LogFlags) {
  let shown = "";
  return (file: string, line: string) => {
    const text = raw ? line : describeEvent(line);
    if (!text) return;
    if (!raw && shown !== file)
      cli.print(`── ${file.replace(/^0*(\d+)-\w+\.(.*)\.jsonl$/, "pass $1: $2")} ──`);
    shown = file;
    cli.print(text);
  };
}

/** A run that was made in this working copy comes before one that this machine made as a runner. */
async function storageWith(cli: Cli, local: Here, name: string): Promise<Storage> {
  const runner = await runnerHere(local, cli);
  if (!runner || running(local, name).length > 0) return local;
  const last = await lastRunNamed(local, name).catch(() => undefined);
  return last && !issueOfBranch(last.record.branch) ? local : runner;
}

async function showFromMachine(cli: Cli, storage: Storage, name: string, flags: LogFlags): Promise<void> {
  const [active] = running(storage, name);
  const stored = async () => {
    const { stem, record } = await lastRunNamed(storage, name);
    return { stem, issue: record.issue_number };
  };
  const { logs } = belongingsOf(storage.repository, active ?? (await stored()));
  const read = new Map<string, number>();
  const print = printer(cli, flags);

  async function printNewLines(file: string): Promise<void> {
    let rest = "";
    for await (const chunk of createReadStream(join(logs, file), {
      start: read.get(file) ?? 0,
      encoding: "utf8",
    })) {
      const lines = (rest + chunk).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) {
        read.set(file, (read.get(file) ?? 0) + Buffer.byteLength(line) + 1);
        print(file, line);
      }
    }
  }

  for (let more = true; more; ) {
    more = Boolean(flags.follow) && running(storage, name).length > 0;
    for (const file of namesIn(logs)) if (isWanted(file, flags)) await printNewLines(file);
    if (more) await sleep(250);
  }
  if (read.size > 0) return;
  throw new Problem({
    type: "no_logs",
    message: `This machine has no ${flags.review ? "review " : ""}transcript of ${name}.`,
    suggestion:
      "That pass may not have run. A machine keeps the transcripts that it made for `retentionDays`.",
  });
}
