import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { compareUrl } from "../github/repository.ts";
import { wrongCall } from "../text/problem.ts";
import type { Author, Repository } from "../workspace/repository.ts";

/** Where a publication goes. */
export interface Target {
  github: GitHub;
  /** A clone that has a remote, and the settings of its base. */
  project: { repository: Repository; config: Config; files: ProjectFiles; baseBranch: string };
  issue: number;
  /** The repository's web page. */
  repositoryUrl: string;
  runUrl?: string;
  /** Set when no earlier try of this publication can have left anything. */
  isFirstTry?: boolean;
  /** Set where the token is not the one whose account made the commits. */
  author?(): Promise<Author>;
}

export const linkTo = ({ repositoryUrl, project }: Target, name: string) => ({
  name,
  compareUrl: compareUrl(repositoryUrl, project.baseBranch, name),
});

export function serverOf({ project: { repository } }: Target) {
  if (repository.remote) return { git: repository.git, remote: repository.remote };
  throw wrongCall("This repository has no remote to publish to.", "Add one named `origin`.");
}
