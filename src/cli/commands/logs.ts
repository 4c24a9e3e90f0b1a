import { createReadStream } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describeEvent } from "../../engines/transcript.ts";
import { issueOfBranch } from "../../records/branches.ts";
import { Problem } from "../../text/problem.ts";
import { belongingsOf } from "../../workspace/active-runs.ts";
import { namesIn } from "../../workspace/state-files.ts";
import type { Cli } from "../context.ts";
import { here, lastRunNamed, runnerHere, running } from "../known-runs.ts";

export interface LogFlags {
  follow?: boolean;
  review?: boolean;
  raw?: boolean;
}

export async function showLogs(cli: Cli, name: string, flags: LogFlags): Promise<void> {
  const local = await here(cli);
  const runner = await runnerHere(local, cli);
  const isLocal = async () =>
    running(local, name).length > 0 ||
    (await lastRunNamed(local, name).then(
      ({ record }) => !issueOfBranch(record.branch),
      () => false,
    ));
  const storage = runner && !(await isLocal()) ? runner : local;
  const [active] = running(storage, name);
  const stored = async () => {
    const { stem, record } = await lastRunNamed(storage, name);
    return { stem, issue: record.issue_number };
  };
  const run = active ?? (await stored());
  const { logs } = belongingsOf(storage.repository, run);
  const read = new Map<string, number>();
  let shown = "";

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
        const text = flags.raw ? line : describeEvent(line);
        if (!text) continue;
        if (!flags.raw && shown !== file)
          cli.print(`── ${file.replace(/^0*(\d+)-\w+\.(.*)\.jsonl$/, "pass $1: $2")} ──`);
        shown = file;
        cli.print(text);
      }
    }
  }

  for (let more = true; more; ) {
    more = Boolean(flags.follow) && running(storage, name).length > 0;
    for (const file of namesIn(logs).filter((name) => !name.endsWith(".patch")))
      if (/^\d+-reviewer\./.test(file) === Boolean(flags.review)) await printNewLines(file);
    if (more) await sleep(250);
  }
  if (read.size > 0) return;
  throw new Problem({
    type: "no_logs",
    message: `This machine has no ${flags.review ? "review " : ""}transcript of ${name}.`,
    suggestion:
      "That pass may not have run. Transcripts stay on the machine that made them, for `retentionDays`.",
  });
}
