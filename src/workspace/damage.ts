import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** How git speaks of a lost or broken object, such as "unable to read sha1 file of a.js" or "bad object HEAD". */
const SIGN_OF_DAMAGE =
  /corrupt|is empty|unable to (?:read|unpack|parse)|could not (?:read|parse) [0-9a-f]{7}|(?:bad|invalid|missing) (?:tree |blob |commit )?object|bad (?:tree|index|packed)|inflate|does not match index|did not send all necessary|packed-refs|broken|unresolved deltas/i;

const markIn = (folder: string) => join(folder, "suspect");

/** Marks one of our repositories for a check when it is next opened, if git's words give cause. Says whether they do. */
export function noteDamage(folder: string, said: string): boolean {
  if (!SIGN_OF_DAMAGE.test(said)) return false;
  try {
    writeFileSync(markIn(folder), "");
  } catch {
    // Git's own failure is the one to report.
  }
  return true;
}

export const isSuspect = (folder: string) => existsSync(markIn(folder));
export const clearSuspicion = (folder: string) => rmSync(markIn(folder), { force: true });
