import { filesInFolder } from "../../config/project-files.ts";
import { allowTools, bashRule, mcpRules } from "../../init/allow.ts";
import { enterWorkingCopy } from "../../project/leftovers.ts";
import { refuseOutsideCone } from "../../workspace/working-files.ts";
import type { Cli } from "../context.ts";
export async function allow(
  cli: Cli,
  { server, pattern }: { server?: string; pattern?: string },
  options: { dryRun?: boolean },
): Promise<void> {
  const workingCopy = await enterWorkingCopy(cli.cwd, cli.env);
  const { root } = workingCopy;
  await refuseOutsideCone(workingCopy, [".dangeresque"]);
  const rules = pattern === undefined ? await mcpRules(filesInFolder(root), server) : [bashRule(pattern)];
  const { path, added, overruled } = await allowTools(root, rules, options);

  const verb = options.dryRun ? "Would add" : "Added";
  for (const rule of rules) {
    cli.print(
      added.includes(rule) ? `${verb} ${rule} to allowedTools in ${path}.` : `${rule} is already allowed.`,
    );
  }
  for (const rule of overruled) cli.warn(`${rule} is also in disallowedTools, which wins.`);
  if (added.length > 0 && !options.dryRun) cli.print("Push it to the default branch for runners to see it.");
}
