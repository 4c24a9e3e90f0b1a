import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Where the build records the hash of the source that it was made from. */
export const HASH_FILE = "lib/source-hash";

export function sourceHash(packageRoot: string): string {
  const hash = createHash("sha256");
  const paths = readdirSync(join(packageRoot, "src"), { recursive: true, encoding: "utf8" });
  for (const path of paths.filter((name) => /(?:^|[/\\])[^./\\]+\.(?:ts|md)$/.test(name)).sort()) {
    hash.update(`${path}\0`).update(readFileSync(join(packageRoot, "src", path)));
  }
  return hash.digest("hex");
}

/** An installed package has no source, so it cannot be stale. */
export async function staleBuildWarning(packageRoot: string): Promise<string | undefined> {
  if (!existsSync(join(packageRoot, "src"))) return undefined;
  const recorded = join(packageRoot, HASH_FILE);
  if (existsSync(recorded) && readFileSync(recorded, "utf8") === sourceHash(packageRoot)) return undefined;
  return `This build of dangeresque does not match its source. Run "npm run build" in ${packageRoot}.`;
}
