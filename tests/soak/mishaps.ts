import type { Rig } from "../rig/index.ts";
import type { JobRun } from "../rig/runner/index.ts";
import { pick, seeded } from "./random.ts";

const ways: Record<string, (job: JobRun, rig: Rig) => void> = {
  "step killed": (job) => job.killStep(),
  "run cancelled": (job, { maria }) => maria.cancel(job.run.record),
  "runner vanished": (job, { actions }) => {
    job.vanish();
    if (job.runner) actions.pool.setOnline(job.runner, true);
  },
};

/**
 * Interrupts a share of the action's steps, each at a random part of the time that such a step has been taking.
 * Returns a function that ends the mishaps.
 */
export function interruptSteps(rig: Rig, options: { seed: string; rate: number; count(what: string): void }) {
  const usualMs = new Map<string, number>();
  const timers: NodeJS.Timeout[] = [];
  const drawn = new Map<string, number>();
  const unhook = rig.actions.beforeStep((job, step) => {
    if (!step.uses?.startsWith("./") || step.with?.salvage) return;
    const nth = (drawn.get(job.id) ?? 0) + 1;
    drawn.set(job.id, nth);
    const random = seeded(`${options.seed}/${job.id}/${nth}`);
    const before = job.processes.length;
    const started = Date.now();
    if (random() >= options.rate) {
      timers.push(
        setTimeout(() =>
          job.processes[before]?.exitCode.then(() => usualMs.set(job.id, Date.now() - started)),
        ),
      );
      return;
    }
    const way = pick(random, Object.keys(ways));
    const strike = () => {
      if (!job.processes[before]?.alive) return;
      options.count(`${way} (${job.id})`);
      ways[way](job, rig);
    };
    timers.push(setTimeout(strike, random() * (usualMs.get(job.id) ?? 600)));
  });
  return () => {
    unhook();
    for (const timer of timers) clearTimeout(timer);
  };
}
