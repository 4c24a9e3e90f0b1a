import { relative } from "node:path";
import { staleBuildWarning } from "../../doctor/build-freshness.ts";
import { SCHEMA_VERSION } from "../../records/schema.ts";
import type { Cli } from "../context.ts";
import { storeFor } from "../known-runs.ts";
export async function migrate(
  cli: Cli,
  options: { dir?: string; dryRun?: boolean; json?: boolean },
): Promise<void> {
  const stale = await staleBuildWarning(cli.packageRoot);
  if (stale) cli.warn(stale);
  const report = await (await storeFor(cli, options.dir)).migrate(options);

  for (const { path, why } of report.damaged) cli.warn(`Left ${relative(cli.cwd, path)} as it is: ${why}.`);
  if (options.json) return cli.print(JSON.stringify(report, null, 2));
  cli.print(`${options.dryRun ? "Would migrate" : "Migrated"}: ${report.migrated.length}`);
  cli.print(`Already at version ${SCHEMA_VERSION}: ${report.current}`);
  if (report.newer.length > 0) cli.print(`Newer, and left alone: ${report.newer.length}`);
  if (report.damaged.length > 0) cli.print(`Damaged, and left alone: ${report.damaged.length}`);
}
