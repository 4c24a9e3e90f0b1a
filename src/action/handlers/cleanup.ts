import { discardBranches, tidyAfterMerge } from "../../publish/cleanup.ts";
import { discardIssue, reclaim } from "../../run/reclaim.ts";
import type { Handler } from "./handler.ts";

const clearRunner: Handler["work"] = async ({ project, issue }) => {
  // A dead run's work would otherwise come back as a checkpoint later.
  await reclaim(project);
  await discardIssue(project, issue);
  return {};
};

export const discard: Handler = {
  work: clearRunner,
  publish: async (job) => ({ comment: await discardBranches(job) }),
};

export const tidy: Handler = {
  work: clearRunner,
  publish: async (job) => ({ comment: await tidyAfterMerge(job) }),
};
