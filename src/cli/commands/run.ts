import { type Command, InvalidArgumentError } from "commander";
import { addRunOptions, issueNumber } from "../arguments.ts";
import type { Cli } from "../context.ts";
import type { RunFlags } from "../local-run.ts";

function runName(word: string): string {
  if (/^[A-Za-z0-9][\w-]{0,59}$/.test(word) && !/^(issue-\d+|wip)$/.test(word)) return word;
  throw new InvalidArgumentError(
    "Use letters, digits, - and _, as in fix-rounding. `issue-N` and `wip` are taken.",
  );
}

export function register(program: Command, cli: Cli): void {
  const command = program
    .command("run")
    .description("run a mode on an issue, in a worktree of this checkout")
    .option("--issue <number>", "the issue on GitHub", issueNumber)
    .option("--issue-fixture <file>", "read the issue from a JSON file; needs no GitHub")
    .option(
      "--mode <mode>",
      "INVESTIGATE (the default), IMPLEMENT, REFACTOR, TEST, VERIFY, PLAN, RESEARCH, or one of your own",
    )
    .option("--comment <text>", "guidance for this run")
    .option("--name <name>", "what to call the run and its branch, in place of <mode>-<issue>", runName)
    .option("--retry", "go on from the first unfinished phase of the issue's last run")
    .option("--approve [approach]", "have an approach worked out into steps, or run the plan's next steps")
    .option("--interactive", "work with the engine in this terminal; the gates run when you leave it")
    .option("--pr", "build on the issue's branch, push, and open a draft pull request")
    .option("--json", "print the final record, alone, on standard output");
  const options = addRunOptions(command);
  command.action(async (flags: RunFlags) =>
    (await import("../local-run.ts")).runLocally(cli, flags, options()),
  );
}
