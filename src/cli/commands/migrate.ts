import { relative } from "node:path";
import type { Command } from "commander";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  program
    .command("migrate")
    .description("rewrite older run records at the current schema version")
    .option("--dir <folder>", "the records in this folder, in place of the checkout's")
    .option("--dry-run", "say what would change, and change nothing")
    .option("--json", "print the outcome as JSON")
    .action(async (options: { dir?: string; dryRun?: boolean; json?: boolean }) => {
      const { SCHEMA_VERSION } = await import("../../records/schema.ts");
      const { staleBuildWarning } = await import("../../setup/build-freshness.ts");
      const { storeFor } = await import("../record-folder.ts");

      const stale = await staleBuildWarning(cli.packageRoot);
      if (stale) cli.warn(stale);
      const report = await (await storeFor(cli, options.dir)).migrate(options);

      for (const { path, why } of report.damaged)
        cli.warn(`Left ${relative(cli.cwd, path)} as it is: ${why}.`);
      if (options.json) return cli.print(JSON.stringify(report, null, 2));
      cli.print(`${options.dryRun ? "Would migrate" : "Migrated"}: ${report.migrated.length}`);
      cli.print(`Already at version ${SCHEMA_VERSION}: ${report.current}`);
      if (report.newer.length > 0) cli.print(`Newer, and left alone: ${report.newer.length}`);
      if (report.damaged.length > 0) cli.print(`Damaged, and left alone: ${report.damaged.length}`);
    });
}
