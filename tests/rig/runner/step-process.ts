import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createInterface } from "node:readline";

/** The start time tells a process from a later one that was given the same id. */
type Listed = { pid: number; parent: number; started: string };

function listProcesses(): Listed[] {
  if (!existsSync("/proc/self/stat"))
    return execFileSync("ps", ["-A", "-o", "pid=,ppid=,lstart="], { encoding: "utf8" })
      .trim()
      .split("\n")
      .map((line) => line.trim().split(/\s+/))
      .map(([pid, parent, ...started]) => ({ pid: +pid, parent: +parent, started: started.join(" ") }));
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      try {
        const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
        const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
        return [{ pid: +pid, parent: +fields[1], started: fields[19] }];
      } catch {
        return [];
      }
    });
}

function descendants(pid: number, all: Listed[]): Listed[] {
  return all
    .filter((entry) => entry.parent === pid)
    .flatMap((child) => [child, ...descendants(child.pid, all)]);
}

/** How long GitHub's runner waits after SIGINT, and then after SIGTERM. */
const GRACE_MS = { interrupt: 7500, terminate: 2500 };
/** How long it reads the output of children that outlive the step. */
const DRAIN_MS = 5000;

export class StepProcess {
  readonly exitCode: Promise<number>;
  #child: ChildProcess;
  #timers: NodeJS.Timeout[] = [];
  #orphans: Listed[] = [];

  constructor(
    argv: string[],
    options: { cwd: string; env: Record<string, string> },
    onLine: (line: string) => void,
  ) {
    const child = spawn(argv[0], argv.slice(1), { ...options, stdio: ["ignore", "pipe", "pipe"] });
    this.#child = child;
    for (const input of [child.stdout, child.stderr]) createInterface({ input }).on("line", onLine);
    this.exitCode = new Promise<number>((resolve) => {
      child.on("error", (error) => {
        onLine(error.message);
        resolve(127);
      });
      child.on("exit", (code) => this.#timers.push(setTimeout(resolve, DRAIN_MS, code ?? 137)));
      child.on("close", (code) => resolve(code ?? 137));
    }).finally(() => {
      for (const timer of this.#timers) clearTimeout(timer);
      child.stdout.destroy();
      child.stderr.destroy();
    });
  }

  get alive() {
    return this.#child.pid !== undefined && this.#child.exitCode === null && this.#child.signalCode === null;
  }

  /** GitHub's sequence: SIGINT, SIGTERM, then the whole tree is killed. */
  cancel() {
    if (!this.alive) return;
    this.#signal("SIGINT");
    this.#timers.push(
      setTimeout(() => this.#signal("SIGTERM"), GRACE_MS.interrupt),
      setTimeout(() => this.killTree(), GRACE_MS.interrupt + GRACE_MS.terminate),
    );
  }

  /** Kills the step's own process, as the kernel does when memory runs out. Its children live on. */
  kill() {
    this.#signal("SIGKILL");
  }

  killTree() {
    this.kill();
    if (this.#orphans.length === 0) return;
    const all = listProcesses();
    const left = all.filter((entry) =>
      this.#orphans.some((orphan) => orphan.pid === entry.pid && orphan.started === entry.started),
    );
    this.#orphans = [];
    for (const { pid } of left.flatMap((entry) => [entry, ...descendants(entry.pid, all)])) {
      try {
        process.kill(pid, "SIGKILL");
      } catch {
        // It ended by itself meanwhile.
      }
    }
  }

  #signal(signal: NodeJS.Signals) {
    if (!this.alive) return;
    this.#orphans.push(...descendants(this.#child.pid as number, listProcesses()));
    this.#child.kill(signal);
  }
}
