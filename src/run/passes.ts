import type * as z from "zod";
import type { PassFailure, PassRequest, PassResult } from "../engines/engine.ts";
import { notesFor } from "../project/instructions.ts";
import { askRole, type Role } from "../review/roles.ts";
import { choose, reviewerChoice, workerChoice } from "./engine-choice.ts";
import type { Side } from "./one-pass.ts";
import { passWithRetries } from "./pass-retries.ts";
import type { Work } from "./run.ts";

export const CANCELLED: PassFailure = {
  kind: "cancelled",
  message: "The run was stopped.",
  suggestion: "The work so far is kept. Retry to go on from it.",
};

/** Starts a pass, when its turn comes, on the worker's or the reviewer's engine unless it names its own. */
export function startPass(run: Work, request: PassRequest, side: Side): Promise<PassResult> {
  const choiceOfSide = side === "worker" ? workerChoice : reviewerChoice;
  const choice = choose(request, choiceOfSide(run.config, run.request.options), run.config);
  return run.queue.limit(() => passWithRetries(run, { request, choice, side }));
}

/** Asks a role one question, in a read-only pass in the run's worktree. */
export function ask<Shape extends z.ZodType>(
  work: Work,
  { side, ...question }: { role: Role; prompt: string; schema: Shape; side: Side; rules?: string },
) {
  const runPass = (request: PassRequest) => startPass(work, request, side);
  return askRole({ rules: notesFor(work), ...question, runPass, cwd: work.change.worktree.path });
}
