import type { Command } from "commander";
import * as allow from "./commands/allow.ts";
import * as brief from "./commands/brief.ts";
import * as doctor from "./commands/doctor.ts";
import * as init from "./commands/init.ts";
import * as migrate from "./commands/migrate.ts";
import * as stats from "./commands/stats.ts";
import type { Cli } from "./context.ts";

export function registerSetupCommands(program: Command, cli: Cli): void {
  for (const command of [init, doctor, stats, migrate, brief, allow]) command.register(program, cli);
}
