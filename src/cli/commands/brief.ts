import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Command } from "commander";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("brief")
    .description("print the workflow primer, for a person or an assistant")
    .action(async () => {
      cli.print((await readFile(join(cli.packageRoot, "templates/primer.md"), "utf8")).trimEnd());
    });
}
