import type { Project } from "../../project/open.ts";
import type { Request } from "../../records/request.ts";
import { wrongCall } from "../../text/problem.ts";
import { claimRequest } from "../../triggers/claim.ts";
import type { Job } from "../job.ts";
import { ask } from "./ask.ts";
import { discard, tidy } from "./cleanup.ts";
import type { Handler } from "./handler.ts";
import { issues } from "./issues.ts";
import { learn } from "./learn.ts";
import { results } from "./results.ts";
import { review } from "./review.ts";
import { run } from "./run.ts";
import { update } from "./update.ts";

const handlers: Partial<Record<Request["action"], Handler>> = {
  run,
  retry: run,
  fix: run,
  approve: run,
  review,
  update,
  ask,
  results,
  issues,
  learn,
  discard,
  tidy,
};

export function claim({ github, ticket, issue, runId, mayComment }: Job, { config }: Project) {
  if (mayComment) return claimRequest(github, ticket, { config, issue, runId });
  // A re-run cannot reopen the comment here, so the claim would take it for finished. `openJob` has seen that it is not.
  return claimRequest(github, ticket, { config, issue, readOnly: true });
}

export function handlerOf({ action }: Request): Handler {
  const handler = handlers[action];
  if (handler) return handler;
  throw wrongCall(
    `The action in this repository cannot do \`${action}\`.`,
    "Upgrade it with `dangeresque init`.",
  );
}
