import { postComment } from "../../github/issues.ts";
import { clientForWorkingCopy } from "../../github/locate.ts";
import { readSettings } from "../../project/open.ts";
import { wrongCall } from "../../text/problem.ts";
import { formatStaged, parseCommand } from "../../triggers/command.ts";
import { findWorkingCopy } from "../../workspace/working-copy.ts";
import type { Cli } from "../context.ts";

export async function stageGuidance(
  cli: Cli,
  issue: number,
  staged: Parameters<typeof formatStaged>[0],
): Promise<void> {
  const workingCopy = await findWorkingCopy(cli.cwd, cli.env);
  const body = formatStaged(staged);
  const command = parseCommand(body, (await readSettings(workingCopy, cli.env)).modes);
  if (command?.kind === "mistake") throw wrongCall(command.message, command.suggestion);
  const github = await clientForWorkingCopy({ remoteUrl: workingCopy.remoteUrl, env: cli.env });
  cli.print(`Staged: ${await postComment(github, issue, body)}`);
}
