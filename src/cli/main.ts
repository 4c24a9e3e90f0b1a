import { fileURLToPath } from "node:url";
import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { codeOf, describeProblem } from "../text/problem.ts";
import * as clean from "./commands/clean.ts";
import * as discard from "./commands/discard.ts";
import * as logs from "./commands/logs.ts";
import * as merge from "./commands/merge.ts";
import * as results from "./commands/results.ts";
import * as run from "./commands/run.ts";
import * as serve from "./commands/serve.ts";
import * as stage from "./commands/stage.ts";
import * as status from "./commands/status.ts";
import * as stop from "./commands/stop.ts";
import type { Cli } from "./context.ts";
import { registerSetupCommands } from "./setup-commands.ts";

/** Reports and logs are a model's text, which must not be able to steer the terminal. */
const printable = (text: string) => `${text.replace(/[^\P{Cc}\n\t]/gu, "")}\n`;

const cli: Cli = {
  env: process.env,
  cwd: process.cwd(),
  packageRoot: fileURLToPath(new URL("..", import.meta.url)),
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
for (const command of [run, stage, status, logs, results, stop, merge, discard, clean, serve])
  command.register(program, cli);
registerSetupCommands(program, cli);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) cli.exit(error.exitCode === 0 ? 0 : 2);
  else {
    const { type, message, suggestion } = describeProblem(error);
    cli.warn(
      `${type === "internal" && error instanceof Error ? error.stack : `error: ${message}`}\n${suggestion}`,
    );
    cli.exit(type === "usage" || type === "config" || type === "scope_block" ? 2 : 1);
  }
}
