import type { CommandResult } from "../records/gate-results.ts";
import { codeSpan } from "../text/fence.ts";
import { plural } from "../text/plural.ts";
import { howItFailed, outputOf } from "./commands.ts";
import type { PhaseResult, Task } from "./phase.ts";

export const needsSetup = ({ run: { config } }: Task) => config.setup.length + config.sharedDirs.length > 0;

export async function setUp(task: Task): Promise<PhaseResult> {
  const { cached, failure } = await task.setup.install(task.change.head);
  stopAt(task, failure);
  return {
    ok: !failure,
    detail: `${plural(task.run.config.setup.length, "command")}, ${cached} from the cache`,
  };
}

export async function refreshSetup(task: Task): Promise<void> {
  stopAt(task, await task.setup.refresh(task.change.head));
}

function stopAt({ attempt }: Task, failure: CommandResult | undefined): void {
  if (!failure) return;
  const message = `The setup command ${codeSpan(failure.name)} ${howItFailed(failure)}.\n${outputOf(failure).slice(-1500)}`;
  const suggestion =
    "Make it work on this machine, or change `setup` in the config, then retry. `dangeresque doctor --run` tries it at no cost.";
  attempt.stop = {
    category: "environment",
    problem: { type: "setup_failed", message: message.trim(), suggestion },
  };
}
