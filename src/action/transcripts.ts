import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import type { Project } from "../project/open.ts";
import type { RunRecord } from "../records/schema.ts";
import { belongingsOf } from "../workspace/active-runs.ts";
import type { ActionContext } from "./context.ts";

/** Fills the folder that the workflow uploads, with one folder for each run. An older workflow names none. */
export async function gatherTranscripts(
  { input }: ActionContext,
  project: Project | undefined,
  records: RunRecord[],
): Promise<void> {
  const folder = input("transcripts");
  if (!folder) return;
  await rm(folder, { recursive: true, force: true });
  if (!project) return;
  // A transcript holds the worker's edits, so work that must stay on the runner keeps it there too.
  for (const record of records.filter(({ bot }) => !bot.withheld)) {
    const stem = basename(record.artifact_paths.json, ".json");
    const { logs } = belongingsOf(project.repository, { issue: record.issue_number, stem });
    const entries = await readdir(logs, { withFileTypes: true }).catch(() => []);
    const target = join(folder, record.worktree_name);
    for (const { name } of entries.filter((entry) => entry.isFile() && entry.name.endsWith(".jsonl"))) {
      await mkdir(target, { recursive: true });
      // A pass redacts the secrets that it was given. The job knows of more.
      await writeFile(join(target, name), project.redact(await readFile(join(logs, name), "utf8")));
    }
  }
}

/** Where the uploaded transcripts are. The id comes from the work job, so only a number is taken. */
export function transcriptUrl({ input, runUrl }: ActionContext): string | undefined {
  const id = input("transcripts-id");
  return /^\d{1,20}$/.test(id) ? `${runUrl}/artifacts/${id}` : undefined;
}
