import { basename } from "node:path";
import { argumentsUnder } from "../processes/tree.ts";
import type { Chain } from "../toolchains/commands/test-command.ts";
import { failedIn } from "../toolchains/formats/tests.ts";
import { frameworks } from "../toolchains/frameworks/index.ts";
import type { Start } from "../toolchains/hooks/starts.ts";
import type { Waits } from "../toolchains/hooks/waits.ts";
import { type Hooked, sizeOfReports, startsIn } from "./hooks.ts";

interface Progress {
  hasLastResult(): boolean;
  hasFailedTest(): boolean;
}

/** A framework that has given its last result. */
interface Finished {
  /** They match the file name of its program. */
  programs: RegExp[];
  hasFailure: boolean;
}

/** A hook may end its own framework, after which the command's later steps still run. */
const HEAD_START_OF_HOOKS_MS = 2000;

/** Tells when a command's frameworks have given their last result a while ago, and the process of one is still there. */
export function lingeringOf(
  chain: Chain,
  printed: Progress,
  { waits, hooked }: { waits: Waits; hooked?: Hooked },
): (pid: number) => boolean {
  const reports = hooked && new Reports(hooked);
  let since: number | undefined;
  return (pid) => {
    reports?.refresh();
    const finished = reports?.hasStarts ? reports.finished : finishedPrinting(chain, printed);
    if (!finished) {
      since = undefined;
      return false;
    }
    since ??= Date.now();
    const waitMs = finished.hasFailure ? waits.afterFailure : waits.afterPass;
    const headStartMs = reports?.hasStarts ? HEAD_START_OF_HOOKS_MS : 0;
    if (Date.now() < since + waitMs + headStartMs) return false;
    // A later step, or a wrapper that reports coverage, may take as long as it likes.
    const running = argumentsUnder(pid).flatMap(programsIn);
    return running.some((name) => finished.programs.some((program) => program.test(name)));
  };
}

/** `jest` in `jest`, in `node .bin/jest` and in `python -m jest`. */
function programsIn([program = "", script = "", module = ""]: string[]): string[] {
  return [basename(program), script === "-m" ? module : basename(script)];
}

function finishedPrinting({ framework }: Chain, printed: Progress): Finished | undefined {
  const program = framework?.command?.lingers;
  if (!program || !printed.hasLastResult()) return undefined;
  return { programs: [program], hasFailure: printed.hasFailedTest() };
}

/** The hooks' reports while a command runs. They are read only once they have stopped growing. */
class Reports {
  hasStarts = false;
  finished: Finished | undefined;
  private readonly hooked: Hooked;
  private size = 0;
  private sizeWhenRead = 0;
  private isBusy = false;

  constructor(hooked: Hooked) {
    this.hooked = hooked;
  }

  refresh(): void {
    if (this.isBusy) return;
    this.isBusy = true;
    // A report may go while it is read. Whatever is wrong with it is found when the command has ended.
    void this.look()
      .catch(() => undefined)
      .finally(() => {
        this.isBusy = false;
      });
  }

  private async look(): Promise<void> {
    const size = await sizeOfReports(this.hooked);
    this.hasStarts = size > 0;
    if (size !== this.size) {
      this.size = size;
      this.finished = undefined;
    } else if (size !== this.sizeWhenRead) {
      this.sizeWhenRead = size;
      this.finished = finishedReporting(await startsIn(this.hooked));
    }
  }
}

function finishedReporting(starts: Start[]): Finished | undefined {
  if (!starts.every(({ results }) => results.tests)) return undefined;
  const last = starts.at(-1);
  const programs = frameworks.flatMap(({ hook, command }) => (hook === last?.hook && command?.lingers) || []);
  return { programs, hasFailure: failedIn(last?.results.tests).length > 0 };
}
