import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { codeOf, describeProblem } from "../text/problem.ts";
import type { Cli } from "./context.ts";
import { addCommands } from "./program.ts";

/** Every control character but the line break and the tab, such as the escape that starts a colour. */
const CONTROL_CHARACTERS = /[^\P{Cc}\n\t]/gu;

/** Reports and logs are a model's text, which must not be able to steer the terminal. */
const printable = (text: string) => `${text.replace(CONTROL_CHARACTERS, "")}\n`;

/** Called by bin/dangeresque.cjs. */
export async function main(packageRoot: string): Promise<void> {
  const cli: Cli = {
    packageRoot,
    env: process.env,
    cwd: process.cwd(),
    print: (text) => process.stdout.write(printable(text)),
    warn: (text) => process.stderr.write(printable(text)),
    isTerminal: process.stderr.isTTY === true,
    exit: (code) => {
      process.exitCode = code;
    },
  };

  // A reader such as `head` may leave early. That must not end a run.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error) => {
      if (codeOf(error) !== "EPIPE" && codeOf(error) !== "EIO") throw error;
    });
  }

  const program = new Command("dangeresque")
    .description("Runs Claude Code or Codex on an issue, checks the result, and leaves the merge to you.")
    .version(manifest.version)
    .showHelpAfterError("Add --help to see how it is used.")
    .exitOverride();
  addCommands(program, cli);
  await program.parseAsync().catch((error) => explain(cli, error));
}

function explain(cli: Cli, error: unknown): void {
  if (error instanceof CommanderError) {
    cli.exit(error.exitCode === 0 ? 0 : 2);
    return;
  }
  const { type, message, suggestion } = describeProblem(error);
  const cause = type === "internal" && error instanceof Error ? error.stack : `error: ${message}`;
  cli.warn(`${cause}\n${suggestion}`);
  const isWrongInput = type === "usage" || type === "config" || type === "scope_block";
  cli.exit(isWrongInput ? 2 : 1);
}
