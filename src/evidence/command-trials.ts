import type { Command } from "../config/schema.ts";
import { hasFailed } from "../records/gate-results.ts";
import { shellWord } from "../text/shell-word.ts";
import { selectingTests, unrunAmong } from "../toolchains/commands/chosen-tests.ts";
import { type Chain, chainOf, selecting } from "../toolchains/commands/test-command.ts";
import { fails } from "../toolchains/formats/tests.ts";
import { filesAt } from "../workspace/commit-files.ts";
import type { OnChange } from "./retries.ts";
import { buildersAmong } from "./suite-run.ts";
import { runTrial, type Trial, type TrialResult } from "./trial.ts";
import type { Verification } from "./verification.ts";

/** How some of the tests are run by themselves. */
export interface Selection {
  cmd: string;
  builders: Command[];
  /** Their run on the change. */
  control: TrialResult;
}

export interface NamedSelection extends Selection {
  names: string[];
}

type Tree = Pick<Trial, "on" | "edits" | "isFault" | "keepsSetup">;

/** Test files that take less are run whole, since choosing by name would save little. */
export const SLOW_MS = 3000;
const MOST_NAMES = 200;

/** The trials of one verify command, with only the tests concerned where its framework can select them. */
export class CommandTrials {
  readonly onChange: OnChange;
  /** The time that all its trials have taken. */
  spentMs = 0;
  /** The latest choice of tests by name that has worked. */
  byName: NamedSelection | undefined;
  /** Whether its framework has been seen to stay after a failure, so that to wait for it is of no use. */
  private lingers = false;
  /** For each command line, how long its latest trial took that got as far as the tests. */
  private readonly durations = new Map<string, number>();
  private readonly verification: Verification;
  private readonly builders: Command[];
  private selection: Promise<Selection | undefined> | undefined;
  /** The command lines that choose tests by name, and have failed their control. */
  private readonly unfit = new Set<string>();
  private choosesByName = true;

  /** `all` holds every command's run on the change, in order. */
  constructor(verification: Verification, all: OnChange[], onChange: OnChange) {
    this.verification = verification;
    this.onChange = onChange;
    this.builders = buildersAmong(all.slice(0, all.indexOf(onChange)));
  }

  /** With no `cmd`, for the whole command. */
  expectedMs(cmd = this.wholeCmd): number {
    return this.durations.get(cmd) ?? this.onChange.result.duration_ms;
  }

  private get wholeCmd(): string {
    return this.onChange.fullCmd ?? this.onChange.command.cmd;
  }

  /** Unless told otherwise, it runs the whole command after all that may build for it. */
  async runOn(
    tree: Tree,
    {
      cmd = this.wholeCmd,
      builders = this.builders,
      timeoutMs,
    }: { cmd?: string; builders?: Command[]; timeoutMs?: number },
  ): Promise<TrialResult> {
    const { checkout, parts } = this.verification;
    const { command, tests: known } = this.onChange;
    const timeout_ms = Math.min(command.timeout_ms, timeoutMs ?? command.timeout_ms);
    const start = Date.now();
    const trial = { ...tree, command: { ...command, cmd, timeout_ms }, builders, known };
    const result = await runTrial(checkout, parts.head, { ...trial, isKnownToLinger: this.lingers });
    if (result.result.lingered && hasFailed(result.result)) this.lingers = true;
    const tookMs = Date.now() - start;
    this.spentMs += tookMs;
    if (result.outcome === "complete" || !hasFailed(result.result)) this.durations.set(cmd, tookMs);
    return result;
  }

  /** Undefined unless the change's test files, run alone on the change, do what they did in the whole suite. */
  select(): Promise<Selection | undefined> {
    const { parts } = this.verification;
    this.selection ??= this.commandFor(parts.tests.head).then((cmd) =>
      cmd ? this.controlled(cmd) : undefined,
    );
    return this.selection;
  }

  get hasTriedFiles(): boolean {
    return this.selection !== undefined;
  }

  /** Undefined unless each of these tests, run without the others on the change, does what it did in the whole suite. */
  async selectByName(names: string[], { inFiles = true } = {}): Promise<NamedSelection | undefined> {
    if (!this.choosesByName || names.length === 0 || names.length > MOST_NAMES) return undefined;
    const { head } = this.verification.parts.tests;
    const byFile = inFiles ? await this.commandFor(head) : undefined;
    const cmd = selectingTests(await this.chain(), { names, files: byFile ? head : [] });
    if (!cmd || cmd === byFile || this.unfit.has(cmd)) return undefined;
    if (cmd === this.byName?.cmd) return this.byName;
    const selection = await this.controlled(cmd);
    if (!selection || unrunAmong(names, selection.control.tests).length > 0) {
      this.unfit.add(cmd);
      return undefined;
    }
    this.byName = { ...selection, names };
    return this.byName;
  }

  /** For when a test has been seen to end differently alone than beside the others of its file. */
  stopChoosingByName(): void {
    this.choosesByName = false;
    this.byName = undefined;
  }

  /** Tries a command for some of the tests on the change. Undefined unless they do what they did in the whole suite. */
  private async controlled(cmd: string): Promise<Selection | undefined> {
    const { tests: whole } = this.onChange;
    // Tests that pass on a clean tree need no build, which then need not be repeated for every fault.
    const choices = this.builders.length > 0 ? [[], this.builders] : [[]];
    for (const builders of choices) {
      const control = await this.runOn({ on: this.verification.parts.head, edits: [] }, { cmd, builders });
      const tests = [...(control.tests ?? [])];
      const agrees = tests.every(
        ([name, status]) => whole?.has(name) && (!fails(status) || fails(whole.get(name))),
      );
      if (tests.length > 0 && agrees) return { cmd, builders, control };
    }
    return undefined;
  }

  chain(): Promise<Chain> {
    const { project, parts } = this.verification;
    return chainOf(this.wholeCmd, filesAt(project.repository.git, parts.base));
  }

  /** The command for a second try of these tests, if there is one. Nothing shows that it works. */
  async commandForTests(names: string[], files: string[] = []): Promise<string | undefined> {
    if (names.length > MOST_NAMES || this.onChange.command.select) return undefined;
    return selectingTests(await this.chain(), { names, files });
  }

  /** The command for only these test files, if there is one. Nothing shows yet that it works. */
  async commandFor(files: string[]): Promise<string | undefined> {
    const { select } = this.onChange.command;
    if (files.length === 0 || this.verification.parts.mixed.length > 0) return undefined;
    if (select)
      return select.replaceAll("{files}", () => files.map((path) => shellWord(`./${path}`)).join(" "));
    return selecting(await this.chain(), files);
  }
}
