import type { Repository } from "./repository.ts";

/** Whether `commit` holds any commit of a closed pull request, whose head is `closed`, that the base lacks. */
export async function buildsOn(
  repository: Repository,
  { commit, closed, base }: { commit: string; closed: string; base: string },
): Promise<boolean> {
  const { git } = repository;
  // The server keeps a pull request's head after its branch is deleted.
  if (!(await git.commitOf(closed))) await repository.fetch([closed]);
  // A shallow clone needs its history down to the base.
  await repository.mergeBases(base, closed);
  for (const shared of await repository.mergeBases(closed, commit))
    if (!(await git.isAncestor(shared, base))) return true;
  return false;
}
