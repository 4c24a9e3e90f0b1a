import type { Command } from "commander";
import * as migrate from "./commands/migrate.ts";
import type { Cli } from "./context.ts";

export function registerSetupCommands(program: Command, cli: Cli): void {
  for (const command of [migrate]) command.register(program, cli);
}
