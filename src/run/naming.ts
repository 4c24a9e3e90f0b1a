import type { Mode } from "../config/modes.ts";
import type { StoredRun } from "../records/store.ts";
import { Problem } from "../text/problem.ts";
import { activeRuns } from "./active.ts";
import { localBranch } from "./record.ts";
import type { Site } from "./site.ts";

/** Picks a name and a file stem that no other run has, and calls `begin` before another process can pick them. */
export function nameRun<T>(
  { repository, publishes }: Site,
  { issue, mode, wanted, history }: { issue: number; mode: Mode; wanted?: string; history: StoredRun[] },
  begin: (names: { name: string; stem: string }) => T,
): Promise<T> {
  return repository.exclusively(async () => {
    const active = activeRuns(repository);
    const isTaken = async (name: string) =>
      active.some((run) => run.name === name) ||
      (!publishes && (await repository.git.commitOf(`refs/heads/${localBranch(name)}`)) !== undefined);
    if (wanted && (await isTaken(wanted))) {
      throw new Problem({
        type: "usage",
        message: `There is already a run named ${wanted}.`,
        suggestion: `Choose another name, or run: dangeresque discard ${wanted}`,
      });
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
    return begin({
      name,
      stem: `${new Date(time).toISOString().slice(0, 19).replaceAll(":", "-")}-${mode.name}`,
    });
  });
}
