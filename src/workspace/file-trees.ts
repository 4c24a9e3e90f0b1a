import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { lstatSync, readdirSync, type Stats } from "node:fs";
import { mkdir, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setImmediate as yieldToOthers } from "node:timers/promises";
import { promisify } from "node:util";

/** Copies, never links: an edit to the copy must not reach the original. */
export async function copyTree(from: string, to: string): Promise<void> {
  await mkdir(dirname(to), { recursive: true });
  const sharingBlocks = process.platform === "linux" ? ["--reflink=auto"] : [];
  await promisify(execFile)("cp", ["-a", ...sharingBlocks, from, to]);
}

/** Now, by the clock that stamps the files in `folder`. */
export async function fileSystemTime(folder: string): Promise<number> {
  const stamp = join(folder, `${randomUUID()}.stamp`);
  await writeFile(stamp, "");
  return (await stat(stamp).finally(() => rm(stamp))).ctimeMs;
}

/** `root` and all that is under it, always in the same order. Links are not followed, and nor is what `skips` names. */
export async function* everythingUnder(
  root: string,
  skips: (name: string) => boolean = () => false,
): AsyncGenerator<{ path: string; stats: Stats }> {
  const pending = [root];
  let seen = 0;
  for (let path = pending.pop(); path !== undefined; path = pending.pop()) {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (stats) yield { path, stats };
    // Whoever was given the folder may have removed it.
    if (stats?.isDirectory() && lstatSync(path, { throwIfNoEntry: false })) {
      for (const name of readdirSync(path).sort()) if (!skips(name)) pending.push(join(path, name));
    }
    seen += 1;
    if (seen % 2000 === 0) await yieldToOthers();
  }
}

/** Whether a file or a link under `folder` holds this text. If that cannot be told, it may. */
export async function mentions(folder: string, text: string): Promise<boolean> {
  const run = promisify(execFile);
  const inFiles = await run("grep", ["-rqF", "--", text, folder]).then(
    () => true,
    (error) => error.code !== 1,
  );
  if (inFiles) return true;
  return run("find", [folder, "-type", "l", "-lname", `*${text}*`]).then(
    ({ stdout }) => stdout !== "",
    () => true,
  );
}
