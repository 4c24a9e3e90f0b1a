# Turns labels, comments, reviews and CI failures into runs of dangeresque.yml, with no server.
# The App does the same job. With both installed, a request still runs once.
name: dangeresque trigger

on:
  issues:
    types: [labeled]
  issue_comment:
    types: [created]
  pull_request:
    types: [closed]
  pull_request_review:
    types: [submitted]
  workflow_run:
    workflows: ["**"]
    types: [completed]
    branches: ["dangeresque/issue-*"]
  # Finishes the comment of any run that ended without doing so, such as one that never got a runner.
  schedule:
    - cron: "23 */6 * * *"
  workflow_dispatch:

permissions: {}

jobs:
  route:
    # A rough filter that saves starting a runner. The action makes the real decision.
    if: >-
      github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
      || startsWith(github.event.label.name, 'dangeresque:')
      || (!startsWith(github.event.comment.body, '**[dangeresque')
      && (contains(github.event.comment.body, '/stage')
      || contains(github.event.comment.body, '[staged')
      || contains(github.event.comment.body, '/dangeresque')))
      || (startsWith(github.event.pull_request.head.ref, 'dangeresque/issue-')
      && github.event.pull_request.head.repo.id == github.event.repository.id
      && (github.event.pull_request.merged || github.event.review.state == 'changes_requested'))
      || github.event.workflow_run.conclusion == 'failure'
      || github.event.workflow_run.conclusion == 'timed_out'
    runs-on: ${{ startsWith(vars.DANGERESQUE_PUBLISH_RUNNER, '[') && fromJSON(vars.DANGERESQUE_PUBLISH_RUNNER) || vars.DANGERESQUE_PUBLISH_RUNNER || 'ubuntu-latest' }}
    timeout-minutes: 20
    concurrency:
      group: dangeresque-route-${{ github.event.issue.number || github.run_id }}
      queue: max
    permissions:
      actions: write
      contents: read
      issues: write
      pull-requests: write
    steps:
      - uses: actions/checkout@v6
        with:
          # Never a pull request's copy of the action.
          ref: ${{ github.event.repository.default_branch }}
          sparse-checkout: .dangeresque/action
          persist-credentials: false
      - name: Route
        uses: ./.dangeresque/action
        with:
          phase: route
