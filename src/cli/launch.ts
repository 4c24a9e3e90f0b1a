import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadBundle } from "../project/compiled-code.ts";
import type { Cli } from "./context.ts";

/** Starts the CLI from the compiled code that its first run left beside it. Called by bin/dangeresque.cjs. */
export function launch(installed: Pick<Cli, "packageRoot" | "loadProbot">): Promise<void> {
  const filename = join(installed.packageRoot, "lib", "cli.cjs");
  const kept = `${filename}.${process.version}-${process.platform}-${process.arch}`;
  const { start, keep } = loadBundle(filename, readFileSync(filename), kept);
  const cli = {} as { exports: typeof import("./main.ts") };
  start(cli, require);
  return cli.exports.main({ ...installed, keepCompiledCode: keep });
}
