import type { Mode } from "../config/modes.ts";
import type { Request } from "../records/request.ts";
import type { StoredRun } from "../records/store.ts";
import { nearest } from "../text/nearest.ts";
import { Problem } from "../text/problem.ts";
import type { RunParts } from "./run.ts";
import type { Site } from "./site.ts";

type Step = Pick<RunParts, "mode" | "resumes">;

function modeNamed({ project: { modes } }: Site, name: string): Mode {
  const mode = modes.get(name.toUpperCase());
  if (mode) return mode;
  const names = [...modes.keys()];
  throw new Problem({
    type: "usage",
    message: `There is no mode ${JSON.stringify(name)}.`,
    suggestion: `Did you mean ${nearest(name, names)}? The modes are ${names.join(", ")}.`,
  });
}

/** Which modes a request comes to, given what has been done on the issue. A retry inherits its request's wishes. */
export async function stepsFor(
  site: Site,
  asked: Request,
  history: StoredRun[],
): Promise<{ request: Request; steps: Step[] }> {
  if (asked.action === "retry") return retrySteps(site, asked, history);
  const investigated = history.some(
    ({ record }) => record.mode === "INVESTIGATE" && record.result !== "failure",
  );
  const mode = modeNamed(
    site,
    asked.mode ?? (investigated || asked.action === "fix" ? "IMPLEMENT" : "INVESTIGATE"),
  );
  if (asked.options.with?.length && mode.changesCode) {
    throw new Problem({
      type: "usage",
      message: `--with cannot be used in ${mode.name}, which pushes its result.`,
      suggestion: "Use it with VERIFY.",
    });
  }
  const investigateFirst =
    mode.changesCode && !investigated && asked.action === "run" && site.project.config.requireInvestigation;
  return {
    request: { ...asked, mode: mode.name },
    steps: [...(investigateFirst ? [{ mode: modeNamed(site, "INVESTIGATE") }] : []), { mode }],
  };
}

async function retrySteps(site: Site, asked: Request, history: StoredRun[]) {
  const last = history.findLast(({ own }) => own);
  if (!last?.own) {
    throw new Problem({
      type: "usage",
      message: "No earlier run of this issue is on record here, so there is nothing to retry.",
      suggestion: "Start the mode that you want. It goes on from any unfinished work on the wip branch.",
    });
  }
  const { trigger } = last.own.bot;
  const request: Request = {
    ...asked,
    mode: trigger.mode,
    guidance: [trigger.guidance, asked.guidance].filter(Boolean).join("\n\n"),
    options: { ...trigger.options, ...asked.options },
  };
  const steps: Step[] = [
    {
      mode: modeNamed(site, last.own.mode),
      resumes: { record: last.own, report: await site.store.report(last) },
    },
  ];
  // The run that stopped was the investigation before the one that was asked for.
  if (trigger.mode && trigger.mode !== last.own.mode) steps.push({ mode: modeNamed(site, trigger.mode) });
  return { request, steps };
}
