import { type GitHub, orMissing } from "./client.ts";

export interface Label {
  name: string;
  description: string;
  color: string;
}

export interface Runner {
  name: string;
  online: boolean;
  labels: string[];
}

/** Creates those labels that the repository lacks, and returns their names. */
export async function createLabels({ api, owner, repo }: GitHub, labels: Label[]): Promise<string[]> {
  const present = await api.paginate(api.rest.issues.listLabelsForRepo, { owner, repo, per_page: 100 });
  const names = new Set(present.map((label) => label.name.toLowerCase()));
  const missing = labels.filter((label) => !names.has(label.name.toLowerCase()));
  for (const label of missing) await api.rest.issues.createLabel({ owner, repo, ...label });
  return missing.map((label) => label.name);
}

export async function isOnDefaultBranch({ api, owner, repo }: GitHub, path: string): Promise<boolean> {
  return (await orMissing(api.rest.repos.getContent({ owner, repo, path }))) !== undefined;
}

export async function readVariable({ api, owner, repo }: GitHub, name: string): Promise<string | undefined> {
  return (await orMissing(api.rest.actions.getRepoVariable({ owner, repo, name })))?.data.value;
}

/** The repository's own runners. Those that its organisation lends it are not listed. */
export async function listRunners({ api, owner, repo }: GitHub): Promise<Runner[]> {
  const runners = await api.paginate(api.rest.actions.listSelfHostedRunnersForRepo, {
    owner,
    repo,
    per_page: 100,
  });
  return runners.map(({ name, status, labels }) => ({
    name,
    online: status === "online",
    labels: labels.map((label) => label.name),
  }));
}

export async function actionsMayOpenPulls({ api, owner, repo }: GitHub): Promise<boolean> {
  const { data } = await api.rest.actions.getGithubActionsDefaultWorkflowPermissionsRepository({
    owner,
    repo,
  });
  return data.can_approve_pull_request_reviews;
}
