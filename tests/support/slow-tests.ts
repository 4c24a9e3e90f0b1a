export const LEFT_TO_FULL_RUN = "left to the full run";

/**
 * What `npm test` leaves to the full run: for each file, words from the names of its slow tests. They are the further
 * rows of a matrix, and the longest variations of a story. Each file keeps a test that runs.
 */
export const slowTests: Record<string, string[]> = {
  "tests/evidence/parts-held.test.ts": ["in Go, "],
  "tests/init/install.test.ts": ["installed from a git URL"],
  "tests/isolation/real-work.test.ts": ["go builds and tests"],
  "tests/oracle/oracle.test.ts": ["pull request: ", "with mocha --bail"],
  "tests/records/commands.test.ts": ["stats reads 10,000 records"],
  "tests/records/page.test.ts": ["filters 10,000 runs"],
  "tests/scenarios/any-pull.test.ts": ["routed by workflow", "a later review posts only what is new"],
  "tests/scenarios/check-pulls.test.ts": ["routed by workflow", "a newer push replaces a check"],
  "tests/scenarios/colleague.test.ts": ["a failed upload is named"],
  "tests/scenarios/conventions.test.ts": ["where the REST API does not sign", "publishing fetches as much"],
  "tests/scenarios/follow-ups.test.ts": [
    "what skipped the gates",
    "an unproven fix stays so",
    "after a closed pull request",
  ],
  "tests/scenarios/hosted.test.ts": ["codex goes from a missing secret"],
  "tests/scenarios/knowledge.test.ts": ["another runner recalls a finding"],
  "tests/scenarios/listening.test.ts": ["a maintainer is told that nothing should change"],
  "tests/scenarios/moved-workflows.test.ts": ["where GitHub refuses a merge", "faults that GitHub words"],
  "tests/scenarios/pull-feedback.test.ts": ["two pull requests that overlap"],
  "tests/scenarios/review-panel.test.ts": ["with codex"],
  "tests/scenarios/triggers.test.ts": ["failing CI gets two fixes"],
  "tests/scenarios/update.test.ts": [
    "routed by workflow",
    "a conflict goes to a worker",
    "a lockfile is made again after the worker",
  ],
  "tests/soak/soak.test.ts": ["a short, harsh fault run"],
  "tests/strategies/plans.test.ts": ["seven steps pause"],
  "tests/workspace/repository-states.test.ts": [
    "in a plain clone",
    "in a linked worktree",
    "in a sparse checkout without the config",
    "in a shallow clone",
    "in a merge under way",
    "in a rebase that has stopped",
    "in rebase --exec",
    "in a commit-msg hook",
    "in a post-commit hook",
    "in a pre-merge-commit hook",
    "in a post-checkout hook",
    "in a pre-push hook",
  ],
};
