import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import pLimit from "p-limit";
import { BaseResults } from "../evidence/base-results.ts";
import { wrongCall } from "../text/problem.ts";
import { activeRuns, belongingsOf } from "../workspace/active-runs.ts";
import { Attempt } from "./attempt.ts";
import { RunLog } from "./log.ts";
import { CANCELLED } from "./passes.ts";
import { localBranch } from "./record.ts";
import type { Run, RunParts } from "./run.ts";

/** Begins a run under a name and a file stem that no other has, before another process can pick them. */
export function beginRun(parts: RunParts, wanted?: string): Promise<Run> {
  const { project, thread, mode, history } = parts;
  const { repository, publishes } = project;
  const issue = thread.number;
  return repository.exclusively(async () => {
    const active = activeRuns(repository);
    const isTaken = async (name: string) =>
      active.some((run) => run.name === name) ||
      (!publishes && (await repository.git.commitOf(`refs/heads/${localBranch(name)}`)) !== undefined);
    if (wanted && (await isTaken(wanted))) {
      throw wrongCall(
        `There is already a run named ${wanted}.`,
        `Choose another name, or run: dangeresque discard ${wanted}`,
      );
    }
    const plain = wanted ?? `${mode.name.toLowerCase()}-${issue}`;
    let name = plain;
    for (let count = 2; await isTaken(name); count++) name = `${plain}-${count}`;

    // Stems sort by time, so a run that starts within a second of another, or on a slower clock, takes a later one.
    const stems = [...history, ...active.filter((run) => run.issue === issue)].map(({ stem }) =>
      stem.slice(0, 19),
    );
    const times = stems.map((stem) => Date.parse(`${stem.replace(/T(\d\d)-(\d\d)-/, "T$1:$2:")}Z`) + 1000);
    const time = times.filter(Number.isFinite).reduce((latest, next) => Math.max(latest, next), Date.now());
    return runOf(
      parts,
      name,
      `${new Date(time).toISOString().slice(0, 19).replaceAll(":", "-")}-${mode.name}`,
    );
  });
}

function runOf(parts: RunParts, name: string, stem: string): Run {
  const { project, budget } = parts;
  const issue = parts.thread.number;
  const { scratch, logs } = belongingsOf(project.repository, { issue, stem });
  const signal = AbortSignal.any([parts.signal, budget.signal]);
  setMaxListeners(0, signal);
  const [material, patches] = [join(scratch, "material"), join(scratch, "patches")];
  for (const folder of [material, patches]) mkdirSync(folder, { recursive: true });
  const log = new RunLog(project, { name, issue, stem }, parts.onEvent);
  return {
    ...parts,
    ...{ name, stem, scratch, material, patches, signal },
    id: randomUUID(),
    startedAt: new Date(),
    config: project.config,
    log,
    bases: new BaseResults(project, log.watcher(signal)),
    queue: { limit: pLimit(project.config.maxParallel), started: 0 },
    transcripts: logs,
    latest: { attempt: new Attempt(1, "setup") },
    interruption: () => (parts.signal.aborted ? CANCELLED : budget.signal.reason),
  };
}
