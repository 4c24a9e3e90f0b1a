import { createHash } from "node:crypto";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command, Config } from "../config/schema.ts";
import { homeOf } from "../project/home.ts";
import type { Project } from "../project/open.ts";
import { type CommandResult, hasFailed } from "../records/gate-results.ts";
import { codeSpan } from "../text/fence.ts";
import { Problem } from "../text/problem.ts";
import { takeLock } from "../workspace/lock.ts";
import { removeTree } from "../workspace/remove.ts";
import { howItFailed, outputOf, type Shell } from "./command.ts";

type Service = Config["services"][number];

interface Running {
  service: Service;
  stopping: AbortController;
  ended: Promise<CommandResult>;
  /** Set once it has ended. */
  result?: CommandResult;
}

/** Names the folder for a service's data, to its own commands. */
const DATA_VARIABLE = "DANGERESQUE_DATA";
const MENTIONS_DATA = /\$DANGERESQUE_DATA\b|\$\{DANGERESQUE_DATA\}/g;
const POLL_MS = 100;

/** A service is part of the machine, so its failure is never the change's. */
export class ServiceFailure extends Problem {
  readonly result: CommandResult;

  constructor(what: string, result: CommandResult, suggestion: string) {
    super({ type: "environment", message: `${what}\n${outputOf(result).slice(-1500)}`.trim(), suggestion });
    this.result = result;
  }
}

/** Whether all checkouts meet the same ports or the same data, so that only one at a time may run its commands. */
export function treesTakeTurns({ services, containers, isolation }: Config): boolean {
  return containers.length > 0 || (services.length > 0 && !isolation.enabled);
}

/** The programs that a checkout's commands need beside them, such as a database. Each start is on fresh data. */
export class Services {
  private readonly project: Project;
  private readonly shell: Shell;
  private readonly signal: AbortSignal;
  private readonly folder: string;
  private running: Running[] = [];
  private endTurn: (() => void) | undefined;

  /** `folder` gets one folder of data for each service. */
  constructor(project: Project, parts: { shell: Shell; signal: AbortSignal; folder: string }) {
    this.project = project;
    this.shell = parts.shell;
    this.signal = parts.signal;
    this.folder = parts.folder;
  }

  /** What the worker and the commands are told of the services. */
  get variables(): Record<string, string> {
    return Object.assign({}, ...this.project.config.services.map((service) => this.variablesOf(service)));
  }

  /** Starts them in order, each when the one before is ready. It throws a `ServiceFailure` if one cannot be used. */
  async start(): Promise<void> {
    const { config, repository } = this.project;
    await this.stop();
    try {
      if (treesTakeTurns(config)) this.endTurn = await takeLock(this.lockPath(), this.signal);
      // Only a work job has the containers. On a person's machine, that port would be their own database.
      for (const container of repository.isCache ? config.containers : []) await this.reset(container);
      for (const service of config.services) await this.startOne(service);
    } catch (error) {
      await this.stop();
      if (!this.signal.aborted) throw error;
    }
  }

  /** Throws if one has ended by itself, since whatever then failed may have failed for that. */
  assertRunning(): void {
    const dead = this.running.find(({ result }) => result);
    if (dead?.result && !this.signal.aborted) throw died(dead.service, dead.result);
  }

  async stop(): Promise<void> {
    for (const { stopping, ended } of this.running.splice(0).reverse()) {
      stopping.abort();
      await ended.catch(() => undefined);
    }
    this.endTurn?.();
    this.endTurn = undefined;
  }

  private async startOne(service: Service): Promise<void> {
    const { name, cmd } = service;
    await removeTree(this.dataOf(service));
    await mkdir(this.dataOf(service), { recursive: true, mode: 0o700 });
    if (!this.project.config.isolation.enabled) await this.refuseStranger(service);

    const stopping = new AbortController();
    const command: Command = { name, cmd, on_failure: "block", timeout_ms: Number.MAX_SAFE_INTEGER };
    const ended = this.shell(command, { env: this.dataVariable(service), until: stopping.signal });
    const running: Running = { service, stopping, ended };
    this.running.push(running);
    ended.then(
      (result) => Object.assign(running, { result }),
      () => undefined,
    );
    await this.untilReady(running);
    await this.reset(service, this.dataVariable(service));
  }

  /** Without isolation, a person's own database may have the port. The tests and `reset` must not be let loose on it. */
  private async refuseStranger(service: Service): Promise<void> {
    const answer = await this.askReady(service);
    if (!answer || hasFailed(answer)) return;
    throw new ServiceFailure(
      `The \`ready\` command of the service ${codeSpan(service.name)} succeeded before the service was started, so another program may have its port.`,
      answer,
      "Stop that program, give the service another port, or turn isolation on. `ready` has to fail until the service is up.",
    );
  }

  private async untilReady(running: Running): Promise<void> {
    const { service } = running;
    const deadline = Date.now() + service.timeout_ms;
    for (;;) {
      const answer = await this.askReady(service);
      this.signal.throwIfAborted();
      this.assertRunning();
      if (!answer || !hasFailed(answer)) return;
      if (Date.now() > deadline) {
        running.stopping.abort();
        throw neverReady(service, answer, await running.ended);
      }
      await sleep(POLL_MS);
    }
  }

  private async askReady(service: Service): Promise<CommandResult | undefined> {
    const { name, ready, timeout_ms } = service;
    if (!ready) return undefined;
    return this.shell(
      { name, cmd: ready, on_failure: "warn", timeout_ms },
      { env: this.dataVariable(service) },
    );
  }

  private async reset({ name, reset }: { name: string; reset?: string }, env = {}): Promise<void> {
    if (!reset) return;
    const result = await this.shell({ name, cmd: reset, on_failure: "block", timeout_ms: 300_000 }, { env });
    if (!hasFailed(result)) return;
    const what = `The \`reset\` command of ${codeSpan(name)} ${howItFailed(result)}.`;
    throw new ServiceFailure(
      what,
      result,
      "Correct it in the config. It also runs before the first tree, on empty data.",
    );
  }

  private dataOf({ name }: Service): string {
    return join(this.folder, name);
  }

  private dataVariable(service: Service): Record<string, string> {
    return { [DATA_VARIABLE]: this.dataOf(service) };
  }

  private variablesOf(service: Service): Record<string, string> {
    const withFolder = (value: string) => value.replace(MENTIONS_DATA, () => this.dataOf(service));
    return Object.fromEntries(Object.entries(service.env).map(([name, value]) => [name, withFolder(value)]));
  }

  /** The same services want the same ports, whichever command or clone of this machine starts them. */
  private lockPath(): string {
    const { env, config } = this.project;
    const id = createHash("sha256")
      .update(JSON.stringify([config.services, config.containers]))
      .digest("hex");
    return join(homeOf(env), "turns", `${id.slice(0, 16)}.lock`);
  }
}

const TRY_IT = "`dangeresque doctor --run` tries it at no cost.";

function died({ name }: Service, result: CommandResult): ServiceFailure {
  const remedies: Record<number, string> = {
    0: "Its `cmd` has to stay in the foreground: leave out `&`, and any flag that makes it a daemon.",
    127: "Install the program on this machine, or give its whole path in `cmd`.",
  };
  const remedy = remedies[result.exit_code] ?? "Correct its `cmd` under `services` in the config.";
  return new ServiceFailure(
    `The service ${codeSpan(name)} ${howItFailed(result)}.`,
    result,
    `${remedy} ${TRY_IT}`,
  );
}

function neverReady(
  { name, timeout_ms }: Service,
  answer: CommandResult,
  own: CommandResult,
): ServiceFailure {
  const said = outputOf(answer).slice(-300);
  const what = `The service ${codeSpan(name)} was not ready after ${timeout_ms} ms. Its \`ready\` command ${howItFailed(answer)}${said && `: ${said}`}`;
  return new ServiceFailure(what, own, `Correct \`ready\`, or raise the service's \`timeout_ms\`. ${TRY_IT}`);
}
