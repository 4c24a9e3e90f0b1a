import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseAction } from "./action-file.ts";
import { type Contexts, evaluate, evaluateTexts } from "./expressions.ts";
import type { Step } from "./workflow.ts";

export const node24 = fileURLToPath(new URL("../../node_modules/node/bin/node", import.meta.url));

const shells = {
  unnamed: ["bash", "-e"],
  bash: ["bash", "--noprofile", "--norc", "-eo", "pipefail"],
  sh: ["sh", "-e"],
};

/** The files through which one step hands values to the runner. */
export function commandFiles(temp: string) {
  const folder = mkdtempSync(join(temp, "_step-"));
  const names = ["OUTPUT", "ENV", "PATH", "STATE", "STEP_SUMMARY"];
  for (const name of names) writeFileSync(join(folder, name), "");
  return {
    folder,
    env: Object.fromEntries(names.map((name) => [`GITHUB_${name}`, join(folder, name)])),
    read: (name: string) => readFileSync(join(folder, name), "utf8"),
  };
}

/** The command line and extra variables of a `run` step or a local action. */
export function commandFor(step: Step, contexts: Contexts, folders: { workspace: string; step: string }) {
  if (!step.uses) {
    const script = join(folders.step, "script.sh");
    writeFileSync(script, String(evaluate(step.run, contexts)));
    return { argv: [...shells[(step.shell ?? "unnamed") as keyof typeof shells], script], env: {} };
  }
  const folder = join(folders.workspace, step.uses);
  const action = parseAction(folder);
  const given = evaluateTexts(step.with, contexts);
  for (const name of Object.keys(given))
    if (!(name in action.defaults)) throw new Error(`${step.uses} has no input "${name}".`);
  const inputs = Object.entries({ ...evaluateTexts(action.defaults, contexts), ...given });
  return {
    // No V8 flags, as on GitHub's runner. With any, Node compiles its own modules afresh.
    argv: [node24, join(folder, action.main)],
    env: Object.fromEntries(
      inputs.map(([name, value]) => [`INPUT_${name.replaceAll(" ", "_").toUpperCase()}`, value]),
    ),
  };
}
