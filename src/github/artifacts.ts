import type { GitHub } from "./client.ts";

/** The ids of the artifacts of that name, newest first. A fork's workflow can upload under any name, so those are left out. */
export async function ownArtifacts({ api, owner, repo }: GitHub, name: string): Promise<number[]> {
  const { data } = await api.actions.listArtifactsForRepo({ owner, repo, name, per_page: 100 });
  return data.artifacts
    .filter(
      ({ expired, workflow_run: run }) => !expired && run && run.head_repository_id === run.repository_id,
    )
    .map(({ id }) => id)
    .toSorted((a, b) => b - a);
}

/** An artifact's zip file. */
export async function downloadArtifact({ api, owner, repo }: GitHub, id: number): Promise<Uint8Array> {
  const request = { parseSuccessResponseBody: false };
  const { data } = await api.actions.downloadArtifact({
    owner,
    repo,
    artifact_id: id,
    archive_format: "zip",
    request,
  });
  const chunks: Uint8Array[] = [];
  for await (const chunk of data as AsyncIterable<Uint8Array>) chunks.push(chunk);
  return Buffer.concat(chunks);
}
