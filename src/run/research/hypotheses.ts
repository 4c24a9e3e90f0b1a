import * as answers from "../../knowledge/answers.ts";
import { describeCitation } from "../../knowledge/evidence/checker.ts";
import {
  citationsOf,
  entriesOf,
  type Investigation,
  investigationReport,
} from "../../knowledge/investigation-report.ts";
import { tidyFollowUps } from "../../knowledge/notes.ts";
import { plural } from "../../text/plural.ts";
import { allFinished } from "../part.ts";
import type { PhaseResult, Task } from "../phase.ts";
import { saveProvisionally } from "../record.ts";
import { recordCitations } from "./evidence.ts";
import { material, Team } from "./team.ts";

/** Competing hypotheses, pursued separately, then cross-examined. */
export async function investigate(task: Task, agents: number): Promise<PhaseResult> {
  const team = new Team(task);
  const proposed = await team.ask("hypothesis-scout", answers.hypotheses, [
    task.run.assignment,
    `Propose ${agents} hypotheses.`,
  ]);
  if (!proposed) return team.giveUp("hypothesis-scout");

  const wanted = proposed.hypotheses.slice(0, agents);
  team.tell(`pursuing ${plural(wanted.length, "hypothesis", "hypotheses")}`);
  const hypotheses = await allFinished(wanted.map((each) => pursue(team, each)));
  if (!hypotheses.some(({ account }) => account)) return team.giveUp("investigator");
  const followUps = tidyFollowUps(hypotheses.flatMap(({ account }) => account?.followUps ?? []));
  const investigation: Investigation = { hypotheses, followUps };
  writeUp(task, investigation);
  await saveProvisionally(task.run);

  team.tell("cross-examining");
  await crossExamine(team, investigation);
  writeUp(task, investigation);
  return investigation.examination
    ? team.finish(plural(hypotheses.length, "hypothesis", "hypotheses"))
    : team.giveUp("cross-examiner");
}

async function pursue(team: Team, proposed: { hypothesis: string; test: string }) {
  const account = await team.askWithEvidence(
    "investigator",
    { schema: answers.account, quotesOf: ({ evidence }) => evidence },
    [team.task.run.assignment, material("Your hypothesis", proposed)],
  );
  return { hypothesis: proposed.hypothesis, account, evidence: await team.check(account?.evidence ?? []) };
}

async function crossExamine(team: Team, investigation: Investigation): Promise<void> {
  const accounts = investigation.hypotheses.map(({ hypothesis, account, evidence }, index) =>
    material(`Hypothesis ${index + 1}`, {
      hypothesis,
      outcome: account?.outcome ?? "its investigator gave no answer",
      reasoning: account?.reasoning,
      evidence: evidence.map(describeCitation),
    }),
  );
  const examination = await team.askWithEvidence(
    "cross-examiner",
    { schema: answers.examination, quotesOf: ({ rulings }) => rulings.flatMap(({ evidence }) => evidence) },
    [team.task.run.assignment, ...accounts],
  );
  investigation.examination = examination;
  for (const ruling of examination?.rulings ?? []) {
    const hypothesis = investigation.hypotheses[ruling.number - 1];
    if (!hypothesis) continue;
    hypothesis.ruling = ruling;
    hypothesis.evidence.push(...(await team.check(ruling.evidence)));
  }
}

function writeUp(task: Task, investigation: Investigation): void {
  const { run, attempt } = task;
  attempt.report = investigationReport(investigation);
  attempt.details = {
    ...attempt.details,
    knowledge: {
      subject: run.site.redact(run.thread.title),
      entries: entriesOf(investigation, new Date()),
      discarded: [],
      follow_ups: investigation.followUps,
    },
  };
  recordCitations(task, citationsOf(investigation));
}
