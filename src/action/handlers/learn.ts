import { finalComment } from "../../publish/comment.ts";
import { rejected } from "../../publish/handoff.ts";
import { publishRuns } from "../../publish/index.ts";
import { publishRules } from "../../publish/lessons.ts";
import { transcriptUrl } from "../transcripts.ts";
import type { Handler } from "./handler.ts";
import { run } from "./run.ts";

/** A read-only run. Of its hand-off, only the text of the rules reaches the repository. */
export const learn: Handler = {
  work: run.work,

  async publish(job, { runs }) {
    const record = runs[0]?.record;
    if (runs.length !== 1 || !record || record.bot.head_commit)
      throw rejected("it is not what `learn` leaves.");
    const keepRecords = job.project.reports === "repository";
    const stored = await publishRuns({ ...job, runs, keepRecords, title: "", allow: [] });
    const publication = { ...stored, ...(await publishRules(job, record.bot.proposed_rules ?? [])) };
    return {
      comment: finalComment({
        records: [record],
        publication,
        runUrl: job.runUrl,
        transcriptUrl: transcriptUrl(job),
      }),
      opened: publication.pull?.opened ? publication.pull.number : undefined,
      repeatable: publication.obstacle !== undefined,
    };
  },
};
