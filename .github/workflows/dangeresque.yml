# Runs one request. The App or dangeresque-trigger.yml dispatches it.
#
# Two repository variables choose the runners. Each is one label or a JSON list of labels:
#   DANGERESQUE_RUNNER          runs the engine (default: self-hosted)
#   DANGERESQUE_PUBLISH_RUNNER  pushes the result (default: ubuntu-latest)
name: dangeresque
run-name: dangeresque ${{ inputs.request }}

on:
  workflow_dispatch:
    inputs:
      issue:
        description: Issue number
        required: true
        type: string
      request:
        description: Ticket of the request. Both jobs check it against GitHub's own data
        required: true
        type: string

permissions: {}

concurrency:
  group: dangeresque-issue-${{ inputs.issue }}
  queue: max

jobs:
  # This job runs the engine, so its token must not be able to write code.
  work:
    runs-on: ${{ startsWith(vars.DANGERESQUE_RUNNER, '[') && fromJSON(vars.DANGERESQUE_RUNNER) || vars.DANGERESQUE_RUNNER || 'self-hosted' }}
    # The job's token expires after 24 hours.
    timeout-minutes: 1380
    permissions:
      actions: read
      checks: read
      contents: read
      issues: write
      pull-requests: read
    steps:
      - uses: actions/checkout@v6
        with:
          sparse-checkout: .dangeresque/action
          persist-credentials: false
      - name: Work
        uses: ./.dangeresque/action
        with:
          phase: work
          issue: ${{ inputs.issue }}
          request: ${{ inputs.request }}
          handoff: ${{ runner.temp }}/dangeresque-handoff
      - name: Salvage interrupted work
        if: failure() || cancelled()
        uses: ./.dangeresque/action
        with:
          phase: work
          salvage: true
          issue: ${{ inputs.issue }}
          request: ${{ inputs.request }}
          handoff: ${{ runner.temp }}/dangeresque-handoff
      - name: Hand off
        if: always()
        uses: actions/upload-artifact@v7
        with:
          name: dangeresque-handoff
          path: ${{ runner.temp }}/dangeresque-handoff
          if-no-files-found: ignore
          overwrite: true
          retention-days: 7

  # This job can write, so it runs none of the repository's code and trusts nothing from the other.
  publish:
    needs: work
    if: always()
    runs-on: ${{ startsWith(vars.DANGERESQUE_PUBLISH_RUNNER, '[') && fromJSON(vars.DANGERESQUE_PUBLISH_RUNNER) || vars.DANGERESQUE_PUBLISH_RUNNER || 'ubuntu-latest' }}
    timeout-minutes: 30
    permissions:
      actions: read
      checks: write
      contents: write
      issues: write
      pull-requests: write
    steps:
      - uses: actions/checkout@v6
        with:
          sparse-checkout: .dangeresque/action
          persist-credentials: false
      - name: Receive the hand-off
        # A runner that vanished left none, and the issue must still be told.
        continue-on-error: true
        uses: actions/download-artifact@v7
        with:
          name: dangeresque-handoff
          path: ${{ runner.temp }}/dangeresque-received
      - name: Publish
        uses: ./.dangeresque/action
        with:
          phase: publish
          issue: ${{ inputs.issue }}
          request: ${{ inputs.request }}
          handoff: ${{ runner.temp }}/dangeresque-received
          work-result: ${{ needs.work.result }}
