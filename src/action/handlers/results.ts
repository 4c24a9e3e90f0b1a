import { tag } from "../../publish/comment.ts";
import { MAX_BODY, paragraphs, words } from "../../publish/format.ts";
import { showReport } from "../../publish/report.ts";
import { pullRecords } from "../../workspace/record-refs.ts";
import type { Handler } from "./handler.ts";

/** Posted from the runner, so that with `reports: runner` the report passes through no artifact. */
export const results: Handler = {
  async work({ project, issue, say }) {
    const { store, repository } = project;
    await pullRecords({ git: repository.git, store, issue });
    for (const run of (await store.list(issue)).runs.toReversed()) {
      const report = await store.report(run);
      if (!report?.trim()) continue;
      const heading = `${tag("results")} The report of ${words(run.stem)} (${words(run.record.result)}).`;
      await say("final", showReport(heading, project.redact(report), { most: MAX_BODY, issue }));
      return undefined;
    }
    const where = project.reports === "runner" ? "on this runner; each keeps its own" : "for this issue";
    await say(
      "final",
      paragraphs(
        `${tag("results")} There is no report ${where}.`,
        "**Next:** `/stage INVESTIGATE` writes one.",
      ),
    );
    return undefined;
  },
};
