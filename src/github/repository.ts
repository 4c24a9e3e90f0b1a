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

const TIP = `query Tip($owner: String!, $repo: String!, $ref: String!) {
  repository(owner: $owner, name: $repo) { ref(qualifiedName: $ref) { target { oid } } }
}`;

/** The commit that a branch points at now, if there is such a branch. */
export async function branchTip({ api, owner, repo }: GitHub, branch: string): Promise<string | undefined> {
  const { repository } = await api.graphql<{ repository: { ref: { target: { oid: string } } | null } }>(TIP, {
    ...{ owner, repo, ref: `refs/heads/${branch}` },
    headers: { "cache-control": "no-cache" },
  });
  return repository.ref?.target.oid;
}
