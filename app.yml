# The GitHub App's manifest. `dangeresque serve` registers an App from it when it has no credentials.
# The App only routes. It cannot write code: the run workflow's publish job does that.
name: dangeresque
description: Runs Claude Code or Codex on an issue, checks the result, and opens a draft pull request
# GitHub requires a home page. Put your own here.
url: https://github.com
public: false

default_events:
  - issues
  - issue_comment
  - pull_request
  - pull_request_review
  - push
  - pull_request_review_comment
  - workflow_run

default_permissions:
  # Dispatch, list and cancel runs.
  actions: write
  # Read the config.
  contents: read
  # Comment, react, and take the label off.
  issues: write
  # Ask who has write access.
  metadata: read
  # Reply and react on the bot's pull request.
  pull_requests: write
