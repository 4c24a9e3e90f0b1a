import type { GitHub } from "./client.ts";
import { createOnce } from "./create-once.ts";

export interface ListedIssue {
  id: number;
  number: number;
  title: string;
  open: boolean;
  /** The last line of its body, if a bot wrote it. */
  botMarker?: string;
}

const LEAST_LISTED = 500;
const CLOCK_SLACK_MS = 24 * 60 * 60 * 1000;

/** The newest issues, open or closed, and at least all since `since`. Search would lag behind a fresh one. */
export async function recentIssues({ api, owner, repo }: GitHub, since: string): Promise<ListedIssue[]> {
  const issues: ListedIssue[] = [];
  const query = { owner, repo, state: "all", sort: "created", direction: "desc", per_page: 100 } as const;
  let seen = 0;
  for await (const { data } of api.paginate.iterator(api.issues.listForRepo, query)) {
    for (const { id, number, title, state, body, user, pull_request } of data) {
      const botMarker = user?.type === "Bot" ? body?.trimEnd().split("\n").at(-1) : undefined;
      if (!pull_request) issues.push({ id, number, title, open: state === "open", botMarker });
    }
    seen += data.length;
    const oldest = Date.parse(data.at(-1)?.created_at ?? "");
    if (seen >= LEAST_LISTED && oldest < Date.parse(since) - CLOCK_SLACK_MS) break;
  }
  return issues;
}

/** Opens an issue with no label, whose body ends with `marker`. */
export function fileIssue(
  github: GitHub,
  { title, body, marker }: { title: string; body: string; marker: string },
): Promise<Pick<ListedIssue, "id" | "number">> {
  const { api, owner, repo } = github;
  const since = new Date().toISOString();
  return createOnce<Pick<ListedIssue, "id" | "number">>(
    async () => (await api.issues.create({ owner, repo, title, body: `${body}\n\n${marker}` })).data,
    async () => (await recentIssues(github, since)).find(({ botMarker }) => botMarker === marker),
  );
}

/** Makes an issue a sub-issue of `parent`, unless it is one already. */
export async function attachSubIssue(
  { api, owner, repo }: GitHub,
  parent: number,
  id: number,
): Promise<void> {
  const target = { owner, repo, issue_number: parent };
  const find = async () =>
    (await api.paginate(api.issues.listSubIssues, { ...target, per_page: 100 })).find(
      (child) => child.id === id,
    );
  if (!(await find()))
    await createOnce<unknown>(() => api.issues.addSubIssue({ ...target, sub_issue_id: id }), find);
}
