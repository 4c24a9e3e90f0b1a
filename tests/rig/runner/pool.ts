import { mkdirSync, mkdtempSync } from "node:fs";
import { join } from "node:path";
import { wipe } from "./wipe.ts";

export interface Runner {
  name: string;
  labels: string[];
  /** The folder that holds this machine's work folder. */
  disk: string;
  /** The environment of the runner's service, which every step inherits. */
  env: Record<string, string>;
  online: boolean;
  hosted?: boolean;
}

export interface Lease {
  runner: Runner;
  release(): void;
}

export interface HostedImage {
  /** Where hosted runners get their disks. */
  folder: string;
  path: string;
  env?: Record<string, string>;
  fillHome?(home: string): void;
}

const HOSTED_LABELS = ["ubuntu-latest", "ubuntu-22.04", "ubuntu-24.04", "ubuntu-26.04"];

/** Self-hosted runners take one job at a time and keep their disks. A hosted one is new for every job. */
export class RunnerPool {
  #busy = new Set<Runner>();
  #waiting: { labels: string[]; take(lease?: Lease): void }[] = [];

  constructor(
    readonly runners: Runner[],
    private readonly hosted: HostedImage,
  ) {}

  /** Resolves with nothing if the job is cancelled or expires before a runner comes. */
  acquire(labels: string[], signal: AbortSignal): Promise<Lease | undefined> {
    if (signal.aborted) return Promise.resolve(undefined);
    if (HOSTED_LABELS.includes(labels.join())) return Promise.resolve(this.#newHostedRunner(labels));
    return new Promise((resolve) => {
      const entry = {
        labels,
        take: (lease?: Lease) => {
          this.#waiting = this.#waiting.filter((other) => other !== entry);
          resolve(lease);
        },
      };
      this.#waiting.push(entry);
      signal.addEventListener("abort", () => entry.take(), { once: true });
      this.#assign();
    });
  }

  setOnline(runner: Runner, online: boolean) {
    runner.online = online;
    this.#assign();
  }

  /** What GitHub does to jobs that have waited 24 hours. */
  expireWaitingJobs() {
    for (const entry of this.#waiting) entry.take();
  }

  #assign() {
    for (const entry of this.#waiting) {
      const runner = this.runners.find(
        (candidate) =>
          candidate.online &&
          !this.#busy.has(candidate) &&
          entry.labels.every((label) => candidate.labels.includes(label.toLowerCase())),
      );
      if (!runner) continue;
      this.#busy.add(runner);
      const release = () => {
        this.#busy.delete(runner);
        this.#assign();
      };
      entry.take({ runner, release });
    }
  }

  #newHostedRunner(labels: string[]): Lease {
    const disk = mkdtempSync(join(this.hosted.folder, "hosted-"));
    const env = {
      ...this.hosted.env,
      PATH: this.hosted.path,
      HOME: join(disk, "home"),
      TMPDIR: join(disk, "tmp"),
    };
    for (const folder of [env.HOME, env.TMPDIR]) mkdirSync(folder);
    this.hosted.fillHome?.(env.HOME);
    return {
      runner: { name: "GitHub Actions", labels, disk, env, online: true, hosted: true },
      release: () => wipe(disk),
    };
  }
}
