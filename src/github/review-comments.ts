import type { GitHub } from "./client.ts";

/** The comments on a pull request's lines, in resolved threads too. Oldest first. */
export function listReviewComments({ api, owner, repo }: GitHub, pull: number) {
  return api.paginate(api.pulls.listReviewComments, { owner, repo, pull_number: pull, per_page: 100 });
}
