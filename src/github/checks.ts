import type { GitHub } from "./client.ts";
import { createOnce } from "./create-once.ts";

export interface Annotation {
  path: string;
  start_line: number;
  end_line: number;
  annotation_level: "notice" | "warning" | "failure";
  title: string;
  message: string;
}

export interface CheckRun {
  name: string;
  conclusion: "success" | "failure" | "neutral" | "skipped" | "action_required";
  title: string;
  summary: string;
  annotations: Annotation[];
}

const ANNOTATIONS_PER_REQUEST = 50;

/** Creates those of a run's checks that the commit does not have yet. */
export async function createCheckRuns(
  { api, owner, repo }: GitHub,
  on: { commit: string; runId: string; detailsUrl?: string; isFirstTry?: boolean },
  checks: CheckRun[],
): Promise<void> {
  async function existing(): Promise<string[]> {
    const query = { owner, repo, ref: on.commit, per_page: 100 };
    const all = await api.paginate(api.checks.listForRef, query);
    return all.filter((check) => check.external_id === on.runId).map((check) => check.name);
  }
  const done = on.isFirstTry ? [] : await existing();
  for (const { name, conclusion, title, summary, annotations } of checks) {
    if (done.includes(name)) continue;
    await createOnce<unknown>(
      () =>
        api.checks.create({
          owner,
          repo,
          name,
          head_sha: on.commit,
          external_id: on.runId,
          details_url: on.detailsUrl,
          status: "completed",
          conclusion,
          output: { title, summary, annotations: annotations.slice(0, ANNOTATIONS_PER_REQUEST) },
        }),
      async () => (await existing()).find((found) => found === name),
    );
  }
}

export async function hasCheckRun(
  { api, owner, repo }: GitHub,
  commit: string,
  name: string,
): Promise<boolean> {
  const all = await api.paginate(api.checks.listForRef, { owner, repo, ref: commit, per_page: 100 });
  return all.some((check) => check.name === name);
}
