import { setTimeout as sleep } from "node:timers/promises";
import { type GitHub, mayHaveSucceeded, statusOf } from "../github/client.ts";
import { getComment } from "../github/issues.ts";
import { asLiveComment, isOnPull, type LiveComment, upsertLiveComment } from "../github/live-comment.ts";
import { declaredInputs, dispatchRun, listRuns, RUN_WORKFLOW } from "../github/workflow-runs.ts";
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
  /** The first of these two that is set names the run in the Actions tab. */
  mode?: string;
  action?: string;
}

/** How long to wait before each look for a run. A new run takes a moment to appear in the list. */
const LOOKS_MS = [0, 500, 1000, 2000];
const ATTEMPTS = 4;
const NO_PROGRESS_HERE = "On a pull request, this comment changes only when the run ends.";

/** One event may start several runs. Its client is its own, so the next event reads the workflow again. */
const knownInputs = new WeakMap<GitHub, Promise<string[]>>();

function inputsOfWorkflow(github: GitHub): Promise<string[]> {
  const inputs = knownInputs.get(github) ?? declaredInputs(github);
  knownInputs.set(github, inputs);
  return inputs;
}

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
async function start({ github, defaultBranch }: Routing, request: Dispatch): Promise<string | undefined> {
  const inputs: Record<string, string> = { issue: String(request.issue), request: request.id };
  if ((await inputsOfWorkflow(github)).includes("mode")) inputs.mode = request.mode ?? request.action ?? "";
  for (let attempt = 1; ; attempt++) {
    try {
      return await dispatchRun(github, { ref: defaultBranch, inputs });
    } catch (error) {
      if (!mayHaveSucceeded(error)) throw explain(error, defaultBranch);
      if (await runAppears(github, request)) return undefined;
      if (attempt === ATTEMPTS) throw explain(error, defaultBranch);
    }
  }
}

/** Starts the request's run. `live` is its comment. */
export async function dispatch(routing: Routing, request: Dispatch, live?: LiveComment): Promise<void> {
  const runUrl = await start(routing, request);
  if (!live || !isOnPull(live)) return;
  await linkLog(routing.github, live, runUrl).catch((error) =>
    routing.warn(`The log was not linked: ${messageOf(error)}`),
  );
}

/** On a pull request the work job cannot report its progress, so the comment points to where that can be seen. */
async function linkLog(github: GitHub, live: LiveComment, runUrl: string | undefined): Promise<void> {
  const comment = await getComment(github, live.id);
  const now = comment && asLiveComment(comment);
  if (now?.state !== "queued" || now.requestId !== live.requestId || now.body.includes(NO_PROGRESS_HERE))
    return;
  const url = runUrl ?? live.url.replace(/pull\/\d+#.*$/, `actions/workflows/${RUN_WORKFLOW}`);
  const body = `${now.body}\n\n${NO_PROGRESS_HERE} The [log](${url}) shows how far it is.`;
  await upsertLiveComment(github, { ...now, commentId: now.id, body });
}

/** For a request that another router acknowledged. That one may be about to dispatch, or may have died. */
export async function dispatchUnlessDone(
  routing: Routing,
  request: Dispatch,
  live?: LiveComment,
): Promise<void> {
  if (!(await runAppears(routing.github, request))) await dispatch(routing, request, live);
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
