import { lstatSync, readlinkSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { isInside, type Opening, SYSTEM_FOLDERS } from "./policy.ts";

/** `127.0.1.1 my-laptop` or `::1 localhost` */
const LOOPBACK_LINE = /^\s*(?:127\.[\d.]+|::1)\s/;
const MOST_LINKS = 8;

/** Writes the files that send confined code's look-ups to our name server, and says where to show them. */
export async function nameFiles(folder: string): Promise<Opening[]> {
  const known = await readFile("/etc/hosts", "utf8").catch(() => "");
  // No other address can be reached from inside, so such a line would hide an allowed host.
  const onLoopback = known.split("\n").filter((line) => LOOPBACK_LINE.test(line));
  const files = {
    "/etc/resolv.conf": "nameserver 127.0.0.1\nsearch .\n",
    "/etc/hosts": `${onLoopback.join("\n")}\n`,
  };
  const openings: Opening[] = [];
  for (const [name, text] of Object.entries(files)) {
    const path = placeInSandbox(name);
    if (!path) continue;
    const from = join(folder, basename(name));
    await writeFile(from, text);
    openings.push({ path, from });
  }
  return openings;
}

/**
 * With systemd, `/etc/resolv.conf` is a link into `/run`, which a sandbox lacks, so the file is made where it leads.
 * One that is missing cannot be made, and resolvers then ask 127.0.0.1 anyway.
 */
function placeInSandbox(file: string): string | undefined {
  let path = file;
  for (let links = 0; links < MOST_LINKS; links++) {
    if (!SYSTEM_FOLDERS.some((top) => isInside(path, top))) return path;
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (!stats.isSymbolicLink()) return path;
    path = resolve(dirname(path), readlinkSync(path));
  }
  return undefined;
}
