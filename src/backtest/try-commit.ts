import { join } from "node:path";
import { judgeChange, localRequest, runRequest } from "../agenda/index.ts";
import { forget } from "../check/side-project.ts";
import { unheldHunks } from "../evidence/held-words.ts";
import { wantsEvidence } from "../evidence/wanted.ts";
import { clientForWorkingCopy } from "../github/locate.ts";
import { sideStateOf } from "../project/leftovers.ts";
import type { Project } from "../project/open.ts";
import type { RunOptions } from "../records/request.ts";
import type { RunRecord } from "../records/schema.ts";
import { RecordStore } from "../records/store.ts";
import type { Thread } from "../records/thread.ts";
import { plainThread } from "../records/thread.ts";
import type { RunEvent } from "../run/log.ts";
import { Problem } from "../text/problem.ts";
import { readThread } from "../thread/read.ts";
import type { PastCommit } from "../workspace/history.ts";
import { removeState } from "../workspace/pool.ts";
import { openBlindClone } from "../workspace/side-clone.ts";
import type { WorkingCopy } from "../workspace/working-copy.ts";
import type { Case, Spoiled } from "./cases.ts";
import { causeOf } from "./cases.ts";
import type { RealTests } from "./real-tests.ts";
import { grade, staysGreen } from "./real-tests.ts";
import { SPOILERS, type SpoiledCopy, spoiledCopies } from "./spoil.ts";

/** One commit that is fit to be tried, in a side clone that holds all of the history. */
export interface FitCommit {
  workingCopy: WorkingCopy;
  project: Project;
  past: PastCommit;
  real: RealTests;
  signal: AbortSignal;
  onEvent(event: RunEvent): void;
}

type Outcome = Omit<Case, "commit" | "subject">;

export const subjectOf = ({ message }: PastCommit) => message.split("\n")[0] ?? "";

/** The commit's own change through the gates, and then spoiled copies of it. No model runs. */
export async function tryReference({ project, past, real, signal, onEvent }: FitCommit): Promise<Outcome> {
  async function judge(head: string, judged = project): Promise<RunRecord> {
    const asked = {
      project: judged,
      signal,
      onEvent,
      request: localRequest(0, project.env),
      thread: plainThread(subjectOf(past)),
    };
    const { record } = await judgeChange(asked, {
      base: past.parent,
      head,
      mode: "IMPLEMENT",
      review: false,
    });
    await forget(project, record);
    return record;
  }
  const record = await judge(past.commit);
  if (record.failure_categories.includes("environment"))
    return { outcome: "skipped", cause: causeOf(record) };
  const spoiled: Spoiled[] = [];
  const isGreen = (commit: string) => staysGreen(project, { signal, onEvent }, real, commit);
  // Whatever refuses the right fix would refuse its copies too, and that is no catch.
  const copies = record.result === "failure" ? [] : await spoiledCopies(project, real.parts, isGreen);
  for (const copy of copies) {
    const judged = await judge(copy.commit, copy.strayPath ? project : withoutHunks(project));
    // Tests that fail without their assertions were rewritten badly, and to refuse those is no catch.
    if (copy.how === SPOILERS.silenced && judged.result === "failure") continue;
    spoiled.push(judgementOf(copy, judged));
  }
  const outcome = ({ success: "accepted", partial_success: "flagged", failure: "refused" } as const)[
    record.result
  ];
  return { outcome, cause: causeOf(record), spoiled, duration_ms: record.duration_ms, record };
}

/** Hunks change no result, and take much of the time. They stay where no other key asks for evidence at all. */
function withoutHunks(project: Project): Project {
  const verify = { ...project.config.verify, hunks: false };
  return wantsEvidence(verify) ? { ...project, config: { ...project.config, verify } } : project;
}

/** A stray deletion changes no result, so it is caught only if it is named as held by no test. */
function judgementOf({ how, strayPath }: SpoiledCopy, record: RunRecord): Spoiled {
  const { result, bot } = record;
  if (strayPath) {
    const [hunk] = unheldHunks(bot.hunks?.filter(({ path }) => path === strayPath));
    const caught = Boolean(bot.hunks?.some(({ path, held }) => path === strayPath && held === false));
    const cause = hunk ? `${hunk.path}:${hunk.line}: ${hunk.text}` : `nothing names ${strayPath}`;
    return { how, result, caught, cause };
  }
  const proof = bot.summary_block?.match(/^(?:Proves|Planted faults): .*/gm)?.join("; ");
  return {
    how,
    result,
    caught: result !== "success",
    cause: causeOf(record) ?? proof ?? "nothing asks for proof",
  };
}

/** The issue that a commit names, as it stood when the commit was written. */
async function linkedIssue({ workingCopy, project, past }: FitCommit): Promise<Thread | undefined> {
  const numbers = [...past.message.matchAll(/(?:(?<![\w/])#|\/issues\/)(\d{1,9})\b/g)].map(([, number]) =>
    Number(number),
  );
  const github =
    numbers.length > 0 &&
    (await clientForWorkingCopy({ remoteUrl: workingCopy.remoteUrl, env: workingCopy.git.env }).catch(
      () => undefined,
    ));
  for (const issue of github ? numbers.slice(0, 3) : []) {
    const request = localRequest(issue, {}, { source: "label", at: past.at });
    // A pull request's number is refused here, and it would give the answer away.
    const thread =
      github && (await readThread(github, request, { config: project.config }).catch(() => undefined));
    if (thread) return { ...thread, url: null };
  }
  return undefined;
}

/** An engine's attempt on the commit's parent, in a repository that holds nothing later, graded by the real tests. */
export async function tryEngine(fit: FitCommit, options: RunOptions): Promise<Outcome> {
  const { workingCopy, project, past, signal, onEvent } = fit;
  const state = sideStateOf(workingCopy, "backtest-attempt");
  const repository = await openBlindClone(workingCopy, {
    from: project.repository,
    commit: past.parent,
    state,
  });
  const config = {
    ...project.config,
    disallowedTools: [...project.config.disallowedTools, "WebSearch", "WebFetch"],
  };
  const store = new RecordStore(join(state, "runs"));
  // An earlier commit of the base branch may lie beyond the history that this clone holds.
  const trustedCommit = project.trustedCommit && (await repository.git.commitOf(project.trustedCommit));
  const blind = { ...project, repository, config, store, trustedCommit };
  const issue = await linkedIssue(fit);
  const thread = issue ?? plainThread(subjectOf(past).replace(/ *\(#\d+\)$/, ""));
  const request = localRequest(thread.number, project.env, { mode: "IMPLEMENT", options });
  const records = (await runRequest({ project: blind, request, thread, signal, onEvent })).map(
    ({ record }) => record,
  );
  const record = records.at(-1);
  const fault = record?.bot.error;
  if (!record || fault?.type === "setup_failed")
    return { outcome: "skipped", cause: record && causeOf(record) };
  // It would be the same for every commit, and says nothing of the engine's skill.
  if (fault && ["environment", "rate_limited"].includes(fault.type)) throw new Problem(fault);
  const head = record.bot.head_commit;
  if (head) await project.repository.takeFrom(repository, `refs/heads/${record.branch}`);
  const isRight = head !== null && (await grade(project, fit, fit.real, head));
  await removeState(state);
  const passes = records.flatMap(({ bot }) => bot.usage);
  return {
    outcome: isRight
      ? record.result === "failure"
        ? "refused_right"
        : "solved"
      : record.result === "success"
        ? "accepted_wrong"
        : "unsolved",
    cause: causeOf(record),
    asked_from: issue ? "issue" : "subject",
    cost_usd: passes.some(({ cost_usd }) => cost_usd === null)
      ? null
      : passes.reduce((sum, { cost_usd }) => sum + (cost_usd ?? 0), 0),
    duration_ms: records.reduce((sum, { duration_ms }) => sum + duration_ms, 0),
    record,
  };
}
