import { outputOf } from "../project/shell.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { hasFailed } from "../records/gate-results.ts";
import { shellWord } from "../text/shell-word.ts";
import { chainOf, selecting } from "../toolchains/commands/test-command.ts";
import { onlyChecks } from "../toolchains/commands/tools.ts";
import type { Tests } from "../toolchains/formats/tests.ts";
import { fails } from "../toolchains/formats/tests.ts";
import { foldersKeptFor } from "../toolchains/frameworks/index.ts";
import { saysDoesNotLoad, saysDoesNotParse } from "../toolchains/languages/load-errors.ts";
import { filesAt } from "../workspace/commit-files.ts";
import { cross } from "./change-parts.ts";
import type { Inquiry, OnChange } from "./on-change.ts";
import type { SuiteRun } from "./suite-run.ts";
import { runSuite, settle } from "./suite-run.ts";

/** Runs one verify command on variations of the change, with only the tests concerned where its framework can select them. */
export class Trials {
  private readonly inquiry: Inquiry;
  private readonly all: OnChange[];
  readonly onChange: OnChange;
  private builds = true;
  private control: Promise<SuiteRun | undefined> | undefined;

  constructor(inquiry: Inquiry, all: OnChange[], onChange: OnChange) {
    this.inquiry = inquiry;
    this.all = all;
    this.onChange = onChange;
  }

  /** The change's own test files, run alone on the change. Undefined unless that works, and then nothing is selected. */
  selected(): Promise<SuiteRun | undefined> {
    this.control ??= (async () => {
      const { parts } = this.inquiry;
      const cmd = await this.commandFor(parts.tests.head);
      if (!cmd) return undefined;
      const whole = this.onChange.tests;
      // Tests that pass on a clean tree need no build, which then need not be repeated for every fault.
      for (const builds of this.builders().length > 0 ? [false, true] : [false]) {
        this.builds = builds;
        await this.arrange("change");
        const run = await this.run(cmd);
        const tests = [...(run.tests ?? [])];
        if (
          tests.length > 0 &&
          tests.every(([name, status]) => whole?.has(name) && (!fails(status) || fails(whole.get(name))))
        )
          return run;
      }
      return undefined;
    })();
    return this.control;
  }

  /** On the source of one commit with the tests of the other. With `again`, a run in which tests failed is repeated. */
  async crossed(
    source: "base" | "head",
    { again }: { again: boolean },
  ): Promise<{ run: SuiteRun; flaky: string[] }> {
    const { parts } = this.inquiry;
    const cmd =
      (await this.selected()) && (await this.commandFor(parts.tests[source === "base" ? "head" : "base"]));
    await this.arrange(source);
    const run = await this.run(cmd);
    const ranAndFailed = [...(run.tests?.values() ?? [])].includes("failed");
    return ranAndFailed && again ? settle(run, await this.run(cmd)) : { run, flaky: [] };
  }

  /** On the files as they are now, with the change's tests. */
  async asItStands(timeoutMs: number): Promise<SuiteRun> {
    return this.run(
      (await this.selected()) && (await this.commandFor(this.inquiry.parts.tests.head)),
      timeoutMs,
    );
  }

  async arrange(source: "base" | "head" | "change"): Promise<void> {
    const { worktree, parts } = this.inquiry;
    if (source === "change") await worktree.checkout(parts.head);
    else await cross(worktree, parts, source);
    await worktree.clean(foldersKeptFor(this.onChange.command.cmd));
  }

  private async commandFor(files: string[]): Promise<string | undefined> {
    const { project, parts } = this.inquiry;
    const { cmd, select } = this.onChange.command;
    if (files.length === 0 || parts.mixed.length > 0) return undefined;
    if (select)
      return select.replaceAll("{files}", () => files.map((path) => shellWord(`./${path}`)).join(" "));
    return selecting(await chainOf(cmd, filesAt(project.repository.git, parts.base)), files);
  }

  private builders(): OnChange[] {
    const earlier = this.all.slice(0, this.all.indexOf(this.onChange));
    return earlier.filter(
      ({ tests, result, command }) => !tests && !hasFailed(result) && !onlyChecks(command.name),
    );
  }

  /** Earlier commands may build what this one needs. If one that passed on the change fails here, the code does not load. */
  private async run(cmd?: string, timeoutMs?: number): Promise<SuiteRun> {
    const { command } = this.onChange;
    let unbuilt: CommandResult | undefined;
    for (const earlier of this.builds ? this.builders() : []) {
      const result = await this.inquiry.shell(earlier.command);
      if (hasFailed(result) && !earlier.command.proves) unbuilt ??= result;
    }
    const timeout_ms = Math.min(command.timeout_ms, timeoutMs ?? command.timeout_ms);
    const run = await runSuite(this.inquiry, { ...command, cmd: cmd ?? command.cmd, timeout_ms });
    return { ...run, unbuilt: unbuilt !== undefined };
  }
}

/** Whether a run failed before its tests could: they, or the code, did not compile or load. */
export function didNotLoad({ tests, result, unbuilt }: SuiteRun, known?: Tests): boolean {
  if (tests) return [...tests].some(([name, status]) => status === "cannot_load" && !fails(known?.get(name)));
  return (
    hasFailed(result) &&
    (Boolean(unbuilt) || saysDoesNotLoad(outputOf(result)) || saysDoesNotParse(outputOf(result)))
  );
}
