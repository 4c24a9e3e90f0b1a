import submodulePrompt from "../prompts/submodule-edits.md";
import { editedPaths, type SubmoduleEdit } from "../records/gate-results.ts";
import { litterIn } from "../scope/litter.ts";
import { fence, listed } from "../text/fence.ts";
import {
  describeEdit,
  editedSubmodules,
  editsSince,
  type SubmoduleState,
  takeOut,
} from "../workspace/submodule-edits.ts";
import { type Ending, ending } from "./attempt.ts";
import type { Work } from "./run.ts";

/** Finds what a worker does inside submodules, where no commit of the project can hold it. */
export class SubmoduleWatch {
  private readonly work: Work;
  private readonly before: SubmoduleState[];

  private constructor(work: Work, before: SubmoduleState[]) {
    this.work = work;
    this.before = before;
  }

  static async begin(work: Work): Promise<SubmoduleWatch> {
    return new SubmoduleWatch(work, await editedSubmodules(work.change.worktree, work.change.head));
  }

  /** What to tell the worker, if it has edited a submodule. */
  async request(): Promise<string | undefined> {
    const edits = (await this.edits()).map(describeEdit);
    if (edits.length === 0) return undefined;
    return `${submodulePrompt}\n${fence(editedPaths(edits).join("\n"), "text")}`;
  }

  /** Undoes the worker's edits, and returns them. */
  async takeOut(): Promise<SubmoduleEdit[]> {
    return takeOut(await this.edits(), this.work.transcripts);
  }

  private async edits(): Promise<SubmoduleState[]> {
    const { change, config } = this.work;
    const edits = await editsSince(this.before, await editedSubmodules(change.worktree, change.head));
    return edits.flatMap((edit) => {
      const litter = litterIn(edit.files, undefined, config.testPaths);
      const files = edit.files.filter(({ path }) => !litter.includes(path));
      return files.length > 0 || edit.isUnpushed ? [{ ...edit, files }] : [];
    });
  }
}

/** The edits that were taken out of this work. A retry that goes on without a worker still lacks them. */
export function takenOutOf({ latest, resumes }: Work): SubmoduleEdit[] | undefined {
  const earlier = resumes?.record.bot;
  const workerWasDone = earlier?.unfinished_phase && !["setup", "worker"].includes(earlier.unfinished_phase);
  return latest.attempt.details.submodule_edits ?? (workerWasDone ? earlier.submodule_edits : undefined);
}

export function submoduleReservations(edits: SubmoduleEdit[] | undefined): Ending[] {
  if (!edits?.length) return [];
  const message = `The worker edited ${listed(editedPaths(edits))} inside a submodule. That is not in the commit, and was not tested.`;
  const remedy = "Make that change in the submodule's own repository, move the pin to it, and run again.";
  return [ending("submodule_edit", message, remedy)];
}
