import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { clientForWorkingCopy } from "../github/locate.ts";
import type { Project } from "../project/open.ts";
import { publishRuns } from "../publish/index.ts";
import { wipBranch } from "../records/branches.ts";
import type { Request } from "../records/request.ts";
import type { FinishedRun } from "../run/record.ts";
import { readScopeBlock } from "../scope/index.ts";
import { messageOf } from "../text/problem.ts";
import { readThread } from "../thread/read.ts";
import { pullRecords } from "../workspace/record-refs.ts";
import { remoteRef } from "../workspace/repository.ts";
import type { WorkingCopy } from "../workspace/working-copy.ts";
import type { Cli } from "./context.ts";

/** Reads an issue from GitHub for a run in this checkout, along with the records that runners have left for it. */
export async function openGitHubIssue(
  cli: Cli,
  { workingCopy, project, request }: { workingCopy: WorkingCopy; project: Project; request: Request },
) {
  const { issue } = request;
  const { git, remote } = project.repository;
  const { config } = project;
  const github = await clientForWorkingCopy({ remoteUrl: workingCopy.remoteUrl, env: cli.env });
  const imageFolder = mkdtempSync(join(tmpdir(), "dangeresque-images-"));
  process.once("exit", () => rmSync(imageFolder, { recursive: true, force: true }));
  const [thread, wipSeen] = await Promise.all([
    readThread(github, request, { config, imageFolder }),
    git.commitOf(remoteRef(wipBranch(issue))),
    pullRecords({ git, remote, store: project.store }).catch((error) =>
      cli.warn(`warning: ${messageOf(error)}`),
    ),
  ]);

  async function publish(runs: FinishedRun[]): Promise<void> {
    const { pull, branch, wip, obstacle, notes } = await publishRuns({
      ...{ github, project, issue, runs, wipSeen },
      repositoryUrl: thread.url?.replace(/\/issues\/\d+$/, "") ?? "",
      title: thread.title,
      allow: readScopeBlock(thread).allow,
      // A person's own reports stay in their checkout unless the config says otherwise.
      keepRecords: config.reports === "repository",
    });
    for (const note of notes) cli.warn(`warning: ${note}`);
    const url = pull?.url ?? (branch ?? wip)?.compareUrl;
    if (url) cli.warn(`${pull ? "Pull request" : "Pushed"}: ${url}`);
    if (!obstacle) return;
    cli.warn(`error: ${obstacle.message}\n${obstacle.suggestion}`);
    cli.exit(1);
  }

  return { thread, request, publish };
}
