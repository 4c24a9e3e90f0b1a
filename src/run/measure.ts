import { checkChanges } from "../gates/guards/index.ts";
import { changedPaths } from "../gates/scope/classify.ts";
import { classifyScope, protectedChanges, readDeclaration } from "../gates/scope/index.ts";
import { weakenedTests } from "../gates/weakened.ts";
import { globMatcher } from "../text/globs.ts";
import { readAt } from "../workspace/commit-files.ts";
import { diffOf } from "../workspace/diff.ts";
import type { Attempt } from "./attempt-state.ts";
import type { Task } from "./phase.ts";
import type { ProjectPlace } from "./site.ts";

const LFS_POINTER = "version https://git-lfs.github.com/spec/v1";

/** What decides whether a commit may leave the machine. Applied to every commit that is recorded, checkpoints too. */
export async function inspect(
  { repository, project }: ProjectPlace,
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
  const protectedPaths = project.config.protectedPaths;
  return {
    files,
    added,
    guardHits,
    protectedChanges: protectedChanges({ files, allow: rules.allow, protectedPaths }),
  };
}

/** Fills in all that follows from the change's commit and the report alone. */
export async function measure({ run, change, attempt }: Task): Promise<void> {
  const { site, brief, config } = run;
  const { git } = site.repository;
  const range = { from: change.reference, to: change.head };
  const { added, ...facts } = await inspect(
    site,
    { guards: brief.guards, allow: brief.scopeBlock.allow },
    range,
  );
  const { files } = facts;
  const declaration = readDeclaration(attempt.report ?? "");
  const owns = run.owns && globMatcher(run.owns);
  const trespass = owns ? changedPaths(files).filter((path) => !owns(path)) : [];
  const block = { ...brief.scopeBlock, deny: [...brief.scopeBlock.deny, ...trespass] };
  const measured: Partial<Attempt> = {
    ...facts,
    base: change.footing.base,
    head: change.head,
    declaration,
    trespass,
    scope: classifyScope({ files, block, declaration, budget: config.scope.opportunistic }),
    weakened: await weakenedTests({
      files,
      added,
      config,
      before: (path) => readAt(git, range.from, path),
      after: (path) => readAt(git, range.to, path),
    }),
  };
  Object.assign(attempt, measured);
}
