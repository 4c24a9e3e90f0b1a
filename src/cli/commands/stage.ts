import { postComment } from "../../github/issues.ts";
import { clientForWorkingCopy } from "../../github/locate.ts";
import { enterWorkingCopy } from "../../project/leftovers.ts";
import { readSettings } from "../../project/open.ts";
import { wrongCall } from "../../text/problem.ts";
import { formatStaged, parseCommand } from "../../triggers/command.ts";
import type { Cli } from "../context.ts";

export async function stageGuidance(
  cli: Cli,
  issue: number,
  staged: Parameters<typeof formatStaged>[0],
): Promise<void> {
  const workingCopy = await enterWorkingCopy(cli.cwd, cli.env);
  const body = formatStaged(staged);
  const command = parseCommand(body, (await readSettings(workingCopy)).modes);
  if (command?.kind === "mistake") throw wrongCall(command.message, command.suggestion);
  const github = await clientForWorkingCopy({ remoteUrl: workingCopy.remoteUrl, env: cli.env });
  cli.print(`Staged: ${await postComment(github, issue, body)}`);
}
