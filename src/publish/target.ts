import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { compareUrl } from "../github/repository.ts";
import { wrongCall } from "../text/problem.ts";
import { type PushOutcome, pushRef } from "../workspace/push.ts";
import type { Repository } from "../workspace/repository.ts";

/** Where a publication goes. */
export interface Target {
  github: GitHub;
  /** A clone that has a remote, and the settings of its base. */
  project: { repository: Repository; config: Config; files: ProjectFiles; baseBranch: string };
  issue: number;
  /** The repository's web page. */
  repositoryUrl: string;
  runUrl?: string;
}

export const linkTo = ({ repositoryUrl, project }: Target, name: string) => ({
  name,
  compareUrl: compareUrl(repositoryUrl, project.baseBranch, name),
});

export function serverOf({ project: { repository } }: Target) {
  if (repository.remote) return { git: repository.git, remote: repository.remote };
  throw wrongCall("This repository has no remote to publish to.", "Add one named `origin`.");
}

export function pushBranch(
  target: Target,
  branch: string,
  update: { commit: string; replacing?: string },
): Promise<PushOutcome> {
  if (branch !== target.project.baseBranch)
    return pushRef(serverOf(target), { ref: `refs/heads/${branch}`, ...update });
  return Promise.resolve({ status: "refused", why: `${branch} is the base branch.` });
}

/** Deletes a branch unless it has moved on from `tip`. */
export async function deleteBranch(target: Target, branch: string, tip: string): Promise<boolean> {
  return (await pushBranch(target, branch, { commit: "", replacing: tip })).status === "pushed";
}
