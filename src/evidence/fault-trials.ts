import { speaksOfTests, withSelection } from "../toolchains/commands/test-command.ts";
import { passedIn } from "../toolchains/formats/tests.ts";
import { checksTypes } from "../toolchains/languages/type-errors.ts";
import type { Edit } from "../workspace/commit-edits.ts";
import { type CommandTrials, type Selection, SLOW_MS } from "./command-trials.ts";
import { ranEveryTest, type TrialResult } from "./trial.ts";
import type { Verification } from "./verification.ts";

/** The change's own tests, or the whole suite. */
export type Scope = "own" | "all";

const timeLimitAfter = (usual: Pick<TrialResult, "result">) => 10_000 + 3 * usual.result.duration_ms;

/** One verify command's trials on the change with a fault planted or a hunk undone. It decides which tests they run. */
export class FaultTrials {
  private readonly verification: Verification;
  private readonly trials: CommandTrials;
  private readonly isOwn: (name: string) => boolean;
  private own: Promise<Selection | undefined> | undefined;

  constructor(verification: Verification, trials: CommandTrials, isOwn: (name: string) => boolean) {
    this.verification = verification;
    this.trials = trials;
    this.isOwn = isOwn;
  }

  /** With no edit, it shows what the tests do where faults run. With `setsUp`, set-up is run on the edits too. */
  async run(
    edits: Edit[],
    { scope = "own", setsUp = false }: { scope?: Scope; setsUp?: boolean } = {},
  ): Promise<TrialResult> {
    const selection = await this.selectionFor(scope);
    const usual = selection?.control ?? this.trials.onChange;
    const timeoutMs = edits.length > 0 ? timeLimitAfter(usual) : undefined;
    const tree = this.treeWith(edits, { setsUp });
    const cmd = await this.commandFor(scope);
    return this.trials.runOn(tree, { cmd, builders: selection?.builders, timeoutMs });
  }

  /** A second try of some tests of a slow suite, by themselves. Undefined if they are better run with all the others. */
  async runAlone(
    names: string[],
    edits: Edit[],
    { setsUp }: { setsUp: boolean },
  ): Promise<TrialResult | undefined> {
    if (this.trials.onChange.result.duration_ms < SLOW_MS) return undefined;
    const cmd = await this.trials.commandForTests(names);
    if (!cmd) return undefined;
    const tree = this.treeWith(edits, { setsUp });
    return this.trials.runOn(tree, { cmd, timeoutMs: timeLimitAfter(this.trials.onChange) });
  }

  /** False if the change's tests can only be run with all the others, or if there are no others. */
  async selectsTests(): Promise<boolean> {
    const own = await this.selectionFor("own");
    if (!own) return false;
    const { before, after } = await this.trials.chain();
    const hasOtherSteps = [...before, ...after].some((step) => speaksOfTests(step) || checksTypes(step));
    return hasOtherSteps || !ranEveryTest(this.trials.onChange, own.control);
  }

  async expectedMs(scope: Scope): Promise<number> {
    return this.trials.expectedMs(await this.commandFor(scope));
  }

  private treeWith(edits: Edit[], { setsUp }: { setsUp: boolean }) {
    return { on: this.verification.parts.head, edits, isFault: true, keepsSetup: !setsUp };
  }

  /** Undefined for the command as it was given. */
  private async commandFor(scope: Scope): Promise<string | undefined> {
    const own = await this.selectionFor("own");
    if (scope === "own" || !own) return own?.cmd;
    // A linter would stop at the import that an undone call leaves unused, before any test has run.
    const chain = await this.trials.chain();
    const { framework, before, after } = chain;
    const canDropChecks = framework && !after.some(speaksOfTests) && ![...before, ...after].some(checksTypes);
    const startsWithoutScript = !this.trials.onChange.command.select;
    return before.length > 0 && canDropChecks && startsWithoutScript ? withSelection(chain, []) : undefined;
  }

  private async selectionFor(scope: Scope): Promise<Selection | undefined> {
    if (scope === "all") return undefined;
    this.own ??= this.ownTests();
    return this.own;
  }

  /** The change's test files, or, where those are slow, only the tests that it adds or rewrites. */
  private async ownTests(): Promise<Selection | undefined> {
    const { trials } = this;
    const filesCmd = await trials.commandFor(this.verification.parts.tests.head);
    const filesAreSlow = trials.expectedMs(filesCmd) >= SLOW_MS;
    if (trials.byName && !trials.hasTriedFiles && filesAreSlow) return trials.byName;
    const byFile = await trials.select();
    if (trials.expectedMs(byFile?.cmd) < SLOW_MS) return byFile;
    const names = passedIn(trials.onChange.tests).filter(this.isOwn);
    return (await trials.selectByName(names, { inFiles: byFile !== undefined })) ?? byFile;
  }
}
