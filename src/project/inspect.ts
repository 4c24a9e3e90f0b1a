import { checkChanges } from "../gates/guards/index.ts";
import { protectedChanges } from "../gates/scope/index.ts";
import { diffOf } from "../workspace/diff.ts";
import type { ConfiguredStorage } from "./open.ts";

const LFS_POINTER = "version https://git-lfs.github.com/spec/v1";

/** What decides whether a commit may leave the machine. Applied to every commit that is recorded, checkpoints too. */
export async function inspect(
  { repository, config }: ConfiguredStorage,
  rules: { guards: Parameters<typeof checkChanges>[0]; allow: string[] },
  { from, to }: { from: string; to: string },
) {
  const { files, added } = await diffOf(repository.git, from, to);
  const guardHits = checkChanges(rules.guards, files, added);
  if (repository.isCache) {
    // The hand-off is a git bundle, which has no room for LFS objects. A pointer alone would break the branch.
    const isPointer = ({ line, text }: (typeof added)[number]) =>
      text === LFS_POINTER ? line === 1 : line === 2 && /^oid sha256:\w{64}$/.test(text);
    for (const path of new Set(added.filter(isPointer).map((line) => line.path))) {
      guardHits.push({
        guard: "lfs",
        action: "block",
        secret: false,
        path,
        message: "Files in Git LFS can be read but not published.",
      });
    }
  }
  const protectedPaths = config.protectedPaths;
  return {
    files,
    added,
    guardHits,
    protectedChanges: protectedChanges({ files, allow: rules.allow, protectedPaths }),
  };
}
