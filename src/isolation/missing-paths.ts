import { existsSync, mkdirSync, rmdirSync } from "node:fs";
import { basename, dirname } from "node:path";
import { isInside } from "./policy.ts";

/** `state.json`, `.toolrc` or `.node_history`, but not `.cache`, `conf.d` or `model-1.5` */
const NAMED_AS_FILE = /.\.[a-z][a-z\d]{1,7}$|^\..*(?:rc|history)$/i;

/** The folders that this process made, each with the topmost one that had to be made for it, and how many sandboxes use it. */
const lent = new Map<string, { top: string; users: number }>();

/** Whether an entry of `isolation.write` that does not exist may be made as a folder. A slash at its end says so. */
export const mayBeFolder = (entry: string) => entry.endsWith("/") || !NAMED_AS_FILE.test(basename(entry));

/**
 * Only what exists can be opened, so a missing folder is made. The function that is returned takes it away again if it
 * stayed empty: the path may have been meant as a file, and a folder there would break the tool outside isolation too.
 */
export function lendFolder(path: string): () => void {
  const loan = lent.get(path) ?? make(path);
  if (!loan) return () => {};
  loan.users += 1;
  lent.set(path, loan);
  return () => {
    loan.users -= 1;
    if (loan.users > 0) return;
    lent.delete(path);
    try {
      for (let folder = path; isInside(folder, loan.top); folder = dirname(folder)) rmdirSync(folder);
    } catch {
      // It holds something, so it was meant as a folder.
    }
  };
}

function make(path: string) {
  if (existsSync(path)) return undefined;
  try {
    return { top: mkdirSync(path, { recursive: true }) ?? path, users: 0 };
  } catch {
    // It then stays closed, and the command that needs it says so.
    return undefined;
  }
}
