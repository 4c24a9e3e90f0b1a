import type { GitHub } from "./client.ts";

export async function readRepository({ api, owner, repo }: GitHub) {
  const { data } = await api.rest.repos.get({ owner, repo });
  return {
    name: data.full_name,
    defaultBranch: data.default_branch,
    isPrivate: data.private,
    inOrganisation: data.owner.type === "Organization",
    readOnly: data.permissions?.push === false,
  };
}

export function compareUrl(repositoryUrl: string, base: string, branch: string): string {
  const inPath = (name: string) =>
    encodeURIComponent(name).replaceAll("%2F", "/").replaceAll("(", "%28").replaceAll(")", "%29");
  return `${repositoryUrl}/compare/${inPath(base)}...${inPath(branch)}?expand=1`;
}
