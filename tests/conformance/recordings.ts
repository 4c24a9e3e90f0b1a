import { mkdirSync, readdirSync, readFileSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { dirname, join } from "node:path";
import { runSuite } from "../../src/evidence/suite-run.ts";
import { hooks } from "../../src/toolchains/frameworks/index.ts";
import { packageRoot } from "../rig/files.ts";
import type { Files, Runner } from "./runner.ts";

/** What one run of a runner's red base printed and wrote, with `ROOT` for the tree's path. */
export interface Recording {
  printed: string;
  /** What its starts left, by their paths in the hooks' folder. */
  starts: Files;
  /** The reports in the tree, for each hook's key. */
  inTree: Record<string, string[]>;
}

export const ROOT = "/recorded/project";

export const recordingOf = ({ name }: Runner) =>
  join(packageRoot, "tests/conformance/recorded", `${name.toLowerCase().replace(/\W+/g, "-")}.json`);

/** Runs a command. With `--record`, what it printed and wrote is saved for `npm test`. */
export async function record(runner: Runner, checkout, command) {
  let printed = "";
  function listening(each, options) {
    function onOutput(stream, chunk) {
      printed += chunk;
      options.onOutput(stream, chunk);
    }
    return checkout.shell(each, { ...options, onOutput });
  }
  const run = await runSuite(checkout, command, { shell: listening });
  if (process.env.CONFORMANCE_RECORD && !runner.isInNpmTest) await save(runner, checkout, printed);
  return run;
}

async function save(runner: Runner, { worktree, hooksFolder }, printed: string): Promise<void> {
  const root = realpathSync(worktree.path);
  const steady = (text: string) =>
    text
      .replaceAll(root, ROOT)
      .replaceAll(packageRoot.replace(/\/$/, ""), "/recorded/tools")
      .replaceAll(`"${hostname()}"`, '"host"')
      // Surefire lists all that it knows of the machine.
      .replace(/<properties>.*?<\/properties>/gs, "");
  const recording: Recording = { printed: steady(printed), starts: {}, inTree: {} };

  const folder = join(hooksFolder, "run");
  for (const path of readdirSync(folder, { recursive: true }))
    if (path.includes("/starts/") && statSync(join(folder, path)).isFile())
      recording.starts[path] = steady(readFileSync(join(folder, path), "utf8"));
  for (const { key, reportsInTree } of hooks) {
    const paths = reportsInTree ? await worktree.filesMatching(reportsInTree) : [];
    if (paths.length > 0)
      recording.inTree[key] = paths.map((path) => steady(readFileSync(join(root, path), "utf8")));
  }
  mkdirSync(dirname(recordingOf(runner)), { recursive: true });
  writeFileSync(recordingOf(runner), `${JSON.stringify(recording, null, 2)}\n`);
}
