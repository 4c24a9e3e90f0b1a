import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Script } from "node:vm";

/** A disk that is full or closed only makes the next start slower. */
export function ifPossible<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/**
 * Loads a bundle that is one function. Compiling it takes about as long as a run's own work, so V8's code is taken from
 * the file `kept` where it can be. `keep` writes that file if it was missing or unfit, with all that has run by then.
 */
export function loadBundle(filename: string, source: Buffer, kept: string | undefined) {
  const cachedData = kept ? ifPossible(() => readFileSync(kept)) : undefined;
  // The build makes it ASCII, which is the fastest to read.
  const script = new Script(source.toString("latin1"), { filename, cachedData });
  const isKept = cachedData !== undefined && !script.cachedDataRejected;
  function keep(): void {
    if (!kept || isKept) return;
    const draft = `${kept}.${process.pid}`;
    ifPossible(() => {
      mkdirSync(dirname(kept), { recursive: true, mode: 0o700 });
      writeFileSync(draft, script.createCachedData(), { flush: true });
      renameSync(draft, kept);
    });
    ifPossible(() => rmSync(draft, { force: true }));
  }
  return { start: script.runInThisContext() as (...parameters: unknown[]) => void, isKept, keep };
}
