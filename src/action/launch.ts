// Starts the action from the compiled code that the runner keeps between jobs.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ifPossible, loadBundle } from "../project/compiled-code.ts";
import { homeOf } from "../project/home.ts";

const KEPT_MS = 30 * 86_400_000;

const filename = fileURLToPath(new URL("phases.cjs", import.meta.url));
const source = readFileSync(filename);
const folder = join(homeOf(process.env), "compiled");
const digest = () => createHash("sha256").update(source).digest("hex").slice(0, 16);
// Only `work` trusts the runner's disk. The phases that may write to the repository run nothing that is kept there.
const kept =
  process.env.INPUT_PHASE === "work"
    ? join(folder, `${digest()}-${process.version}-${process.arch}`)
    : undefined;

function dropOldCode(): void {
  for (const path of readdirSync(folder).map((name) => join(folder, name)))
    if (statSync(path).mtimeMs < Date.now() - KEPT_MS) rmSync(path);
}

const { start, isKept, keep } = loadBundle(filename, source, kept);
if (kept && !isKept) {
  ifPossible(dropOldCode);
  process.once("exit", keep);
}
start(createRequire(import.meta.url), import.meta.url);
