import { existsSync } from "node:fs";
import { checkChanges, type Guard, judgeChangedFixtures } from "../guards/index.ts";
import { protectedChanges } from "../scope/index.ts";
import { bytesAt, readAt } from "../workspace/commit-files.ts";
import { diffOf } from "../workspace/diff.ts";
import { objectPath, pointerIn } from "../workspace/lfs.ts";
import { copiedAmong } from "./copied-files.ts";
import type { ConfiguredStorage } from "./open.ts";

/** What decides whether a commit may leave the machine. Applied to every commit that is recorded, checkpoints too. */
export async function inspect(
  { repository, config, copiedSecrets = [] }: ConfiguredStorage,
  rules: { guards: Guard[]; allow: string[] },
  { from, to }: { from: string; to: string },
) {
  const { files, added } = await diffOf(repository.git, from, to);
  const read = (path: string) => bytesAt(repository.git, to, path);
  const fixtures = await judgeChangedFixtures(files, config.testPaths, read);
  const guardHits = checkChanges(rules.guards, files, added, fixtures);
  for (const { path } of added.filter(({ line, text }) => line <= 2 && /^oid sha256:\w{64}$/.test(text))) {
    const oid = pointerIn(await readAt(repository.git, to, path));
    if (!oid || !repository.isCache) continue;
    // A pointer whose object never reaches the server would break the branch.
    const message = /^\s*url\s*=/m.test((await readAt(repository.git, from, ".lfsconfig")) ?? "")
      ? "The repository keeps its LFS files on a server of its own, to which they cannot be published."
      : existsSync(await objectPath(repository.git, oid))
        ? undefined
        : "It points to a Git LFS object that this runner does not have.";
    if (message) guardHits.push({ guard: "lfs", action: "block", secret: false, path, message });
  }
  const withSecret = added.filter(({ text }) => copiedSecrets.some((secret) => text.includes(secret)));
  for (const path of new Set([...copiedAmong(files, config), ...withSecret.map((line) => line.path)])) {
    const message = "It is listed in `copyFiles`, or holds a secret from a file that is.";
    guardHits.push({ guard: "copied-files", action: "block", secret: true, path, message });
  }
  const protectedPaths = config.protectedPaths;
  return {
    files,
    added,
    guardHits,
    protectedChanges: protectedChanges({ files, allow: rules.allow, protectedPaths }),
  };
}
