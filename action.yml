name: dangeresque
description: Runs Claude Code or Codex on an issue, checks the result, and opens a draft pull request
branding:
  icon: git-pull-request
  color: red

inputs:
  phase:
    description: "`route` turns an event into a request, `work` runs it, `publish` delivers the result"
    required: true
  issue:
    description: The issue's number (`work` and `publish`)
    required: false
  request:
    description: The ticket that `route` or the App dispatched (`work` and `publish`)
    required: false
  handoff:
    description: The folder that `work` fills and `publish` reads
    required: false
  transcripts:
    description: The folder that `work` fills with the redacted transcripts, if reports may leave the runner
    required: false
  transcripts-id:
    description: With `publish`, the id of the artifact that holds the transcripts
    required: false
  salvage:
    description: With `work`, start nothing and hand off what an interrupted step left behind
    required: false
    default: "false"
  work-result:
    description: With `publish`, how the work job ended
    required: false
  token:
    description: The job's token. It never reaches an engine or a repository command
    required: false
    default: ${{ github.token }}
  workflow-token:
    description: Leave it unset. It tells whether `token` is another account's, whose name the commits then get
    required: false
    default: ${{ github.token }}

runs:
  using: node24
  main: dist/action.mjs
