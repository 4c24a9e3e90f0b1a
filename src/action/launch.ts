// Starts the action. Compiling it takes as long as a run's own work, so a runner keeps V8's code between jobs.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";
import { homeOf } from "../project/home.ts";

const KEPT_MS = 30 * 86_400_000;

const filename = fileURLToPath(new URL("phases.cjs", import.meta.url));
const source = readFileSync(filename);
const digest = createHash("sha256").update(source).digest("hex").slice(0, 16);
// Only `work` trusts the runner's disk. The phases that may write to the repository run nothing that is kept there.
const kept =
  process.env.INPUT_PHASE === "work"
    ? join(homeOf(process.env), "compiled", `${digest}-${process.version}-${process.arch}`)
    : undefined;

/** A disk that is full or closed only makes the start slower. */
function ifPossible<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function keep(path: string, code: Buffer): void {
  const folder = dirname(path);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  for (const other of readdirSync(folder).map((name) => join(folder, name)))
    if (statSync(other).mtimeMs < Date.now() - KEPT_MS) rmSync(other);
  writeFileSync(`${path}.${process.pid}`, code, { flush: true });
  renameSync(`${path}.${process.pid}`, path);
}

const cachedData = kept ? ifPossible(() => readFileSync(kept)) : undefined;
// The build makes it ASCII, which is the fastest to read.
const script = new Script(source.toString("latin1"), { filename, cachedData });
if (kept && (!cachedData || script.cachedDataRejected))
  process.once("exit", () => ifPossible(() => keep(kept, script.createCachedData())));
script.runInThisContext()(createRequire(import.meta.url), import.meta.url);
