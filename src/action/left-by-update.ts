import type { Project } from "../project/open.ts";

/** The wip branch's tip, if it holds a failed update. That is the only unfinished work which a later update replaces. */
export async function ifLeftByUpdate(
  { project, issue }: { project: Project; issue: number },
  wip: string | undefined,
): Promise<string | undefined> {
  if (!wip) return undefined;
  const [work, ...others] = (await project.repository.describe(wip)).parents;
  const { runs } = await project.store.list(issue);
  const isUpdate = runs.some(
    ({ own }) => own?.bot.trigger.action === "update" && own.bot.head_commit === work,
  );
  return isUpdate && others.length === 0 ? wip : undefined;
}
