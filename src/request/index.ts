import { readRules } from "../project/rules.ts";
import { beginRun } from "../run/begin.ts";
import { Budget } from "../run/budget.ts";
import { carryOut } from "../run/pipeline.ts";
import { reclaim } from "../run/reclaim.ts";
import type { FinishedRun } from "../run/record.ts";
import type { RunParts } from "../run/run.ts";
import { strategyFor } from "../strategies/index.ts";
import { runsFor } from "./runs.ts";

type Asked = Pick<RunParts, "project" | "request" | "thread" | "interactive" | "signal" | "onEvent">;

/**
 * Carries out a request: one run, or an investigation and then the run that was asked for. The last one decides, and
 * gets `name` in place of `<mode>-<issue>`. It throws only while nothing has been started, or when the disk is full.
 */
export async function runRequest({ name, ...asked }: Asked & { name?: string }): Promise<FinishedRun[]> {
  const { project, thread } = asked;
  await reclaim(project);
  const rules = await readRules(project, thread);
  const budget = new Budget(project.config);
  let { runs: history } = await project.store.list(thread.number);
  const { request, runs } = await runsFor(asked.request, { project, rules, history });

  const finished: FinishedRun[] = [];
  for (const due of runs) {
    if (finished.length > 0) history = (await project.store.list(thread.number)).runs;
    const strategy = await strategyFor({ ...due, options: request.options });
    const parts = {
      ...asked,
      request,
      rules,
      budget,
      history,
      strategy,
      mode: due.mode,
      resumes: due.resumes,
    };
    const { record, report } = await carryOut(await beginRun(parts, due === runs.at(-1) ? name : undefined));
    finished.push({ record, report });
    if (record.result === "failure" || record.bot.status === "blocked") break;
  }
  return finished;
}
