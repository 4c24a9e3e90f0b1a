import type { ProjectFiles } from "../config/project-files.ts";
import { chainOf, reportingEachTest } from "../toolchains/commands/test-command.ts";
import { RUNS_FOLDER } from "../workspace/worktree.ts";

/** A test command as `init` writes it: with what makes its framework report test by test. */
export async function withResults<Test extends { name: string; cmd: string }>(
  command: Test,
  files: Pick<ProjectFiles, "read">,
): Promise<Test & { results?: string }> {
  const report = `${RUNS_FOLDER}/${command.name.replace(/[^\w-]/g, "_")}.xml`;
  return { ...command, ...reportingEachTest(await chainOf(command.cmd, files), report) };
}
