import { setTimeout as sleep } from "node:timers/promises";
import { type GitHub, mayHaveSucceeded, statusOf } from "../github/client.ts";
import { dispatchRun, listRuns, RUN_WORKFLOW } from "../github/workflow-runs.ts";
import { messageOf, Problem } from "../text/problem.ts";
import { shortlyBefore } from "./order.ts";

/** A repository, as the router needs it. */
export interface Routing {
  github: GitHub;
  defaultBranch: string;
  warn(text: string): void;
}

interface Dispatch {
  id: string;
  issue: number;
  at: string;
}

/** How long to wait before each look for a run. A new run takes a moment to appear in the list. */
const LOOKS_MS = [0, 500, 1000, 2000];
const ATTEMPTS = 4;

async function runAppears(github: GitHub, { id, at }: Dispatch): Promise<boolean> {
  for (const wait of LOOKS_MS) {
    await sleep(wait);
    if ((await listRuns(github, shortlyBefore(at))).some((run) => run.ticket === id)) return true;
  }
  return false;
}

/**
 * Dispatches at least once, and looks before it sends again. A second run that slips through is
 * harmless: it waits behind the first and then finds the request finished.
 */
export async function dispatch({ github, defaultBranch }: Routing, request: Dispatch): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await dispatchRun(github, { ref: defaultBranch, issue: request.issue, ticket: request.id });
    } catch (error) {
      if (!mayHaveSucceeded(error)) throw explain(error, defaultBranch);
      if (await runAppears(github, request)) return;
      if (attempt === ATTEMPTS) throw explain(error, defaultBranch);
    }
  }
}

/** For a request that another router acknowledged. That one may be about to dispatch, or may have died. */
export async function dispatchUnlessDone(routing: Routing, request: Dispatch): Promise<void> {
  if (!(await runAppears(routing.github, request))) await dispatch(routing, request);
}

function explain(error: unknown, branch: string): Problem {
  const file = `\`.github/workflows/${RUN_WORKFLOW}\``;
  const refused = `GitHub refused to start ${file}: ${messageOf(error).replace(/ - https?:\S+$/, "")}`;
  const problem = (message: string, suggestion: string) =>
    new Problem({ type: "dispatch", message, suggestion });
  switch (statusOf(error)) {
    case 404:
      return problem(
        `${file} is not on the default branch, \`${branch}\`.`,
        "Run `dangeresque init`, commit what it writes and push it to the default branch. Then ask again.",
      );
    case 422:
      return problem(
        refused,
        "Enable the workflow in the Actions tab, or restore it with `dangeresque init`. Then ask again.",
      );
    case 403:
      return problem(
        refused,
        "Check that Actions is enabled and that the App or trigger workflow has `actions: write`. Then ask again.",
      );
    default:
      return problem(refused, "Ask again when GitHub has recovered.");
  }
}
