import type { GitHub } from "./client.ts";

export interface RepositoryFacts {
  defaultBranch: string;
  isPrivate: boolean;
}

export async function readRepository({ api, owner, repo }: GitHub): Promise<RepositoryFacts> {
  const { data } = await api.repos.get({ owner, repo });
  return { defaultBranch: data.default_branch, isPrivate: data.private };
}

export function compareUrl(repositoryUrl: string, base: string, branch: string): string {
  const inPath = (name: string) =>
    encodeURIComponent(name).replaceAll("%2F", "/").replaceAll("(", "%28").replaceAll(")", "%29");
  return `${repositoryUrl}/compare/${inPath(base)}...${inPath(branch)}?expand=1`;
}
