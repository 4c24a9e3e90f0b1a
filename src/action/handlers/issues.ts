import { answerIssues } from "../../publish/follow-ups.ts";
import { pullRecords } from "../../workspace/record-refs.ts";
import type { Handler } from "./handler.ts";

/** Answered from the runner, so that with `reports: runner` the follow-ups pass through no artifact. */
export const issues: Handler = {
  async work({ project: { store, repository }, github, issue, request, say }) {
    await pullRecords({ git: repository.git, store, issue });
    await say("final", await answerIssues(github, request, (await store.list(issue)).runs));
    return undefined;
  },
};
