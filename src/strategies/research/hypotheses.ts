import { describeCitation } from "../../knowledge/citations/checker.ts";
import { tidyFollowUps } from "../../knowledge/notes.ts";
import type { Remarks } from "../../run/attempt.ts";
import { together } from "../../run/attempt.ts";
import type { Run, Strategy } from "../../run/run.ts";
import { plural } from "../../text/plural.ts";
import { countedCitations } from "../citations.ts";
import { allFinished } from "../subrun.ts";
import * as answers from "./answers.ts";
import { citationsOf, entriesOf, type Investigation, investigationReport } from "./investigation-report.ts";
import { material, Team } from "./team.ts";

/** Competing hypotheses, pursued separately, then cross-examined. */
export const investigation =
  (agents: number): Strategy["work"] =>
  async (work, { keep }) => {
    const team = new Team(work);
    const proposed = await team.ask("hypothesis-scout", answers.hypotheses, [
      work.assignment,
      `Propose ${agents} hypotheses.`,
    ]);
    if (!proposed) return team.giveUp("hypothesis-scout");

    const wanted = proposed.hypotheses.slice(0, agents);
    team.tell(`pursuing ${plural(wanted.length, "hypothesis", "hypotheses")}`);
    const hypotheses = await allFinished(wanted.map((each) => pursue(team, each)));
    if (!hypotheses.some(({ account }) => account)) return team.giveUp("investigator");
    const followUps = tidyFollowUps(hypotheses.flatMap(({ account }) => account?.followUps ?? []));
    const investigation: Investigation = { hypotheses, followUps };
    await keep(writeUp(work, investigation));

    team.tell("cross-examining");
    await crossExamine(team, investigation);
    const written = writeUp(work, investigation);
    return investigation.examination
      ? team.finish(written, plural(hypotheses.length, "hypothesis", "hypotheses"))
      : { ...written, ...team.giveUp("cross-examiner") };
  };

async function pursue(team: Team, proposed: { hypothesis: string; test: string }) {
  const account = await team.askWithCitations(
    "investigator",
    { schema: answers.account, quotesOf: (account) => account.evidence },
    [team.work.assignment, material("Your hypothesis", proposed)],
  );
  return { hypothesis: proposed.hypothesis, account, citations: await team.check(account?.evidence ?? []) };
}

async function crossExamine(team: Team, investigation: Investigation): Promise<void> {
  const accounts = investigation.hypotheses.map(({ hypothesis, account, citations }, index) =>
    material(`Hypothesis ${index + 1}`, {
      hypothesis,
      outcome: account?.outcome ?? "its investigator gave no answer",
      reasoning: account?.reasoning,
      evidence: citations.map(describeCitation),
    }),
  );
  const examination = await team.askWithCitations(
    "cross-examiner",
    { schema: answers.examination, quotesOf: ({ rulings }) => rulings.flatMap((ruling) => ruling.evidence) },
    [team.work.assignment, ...accounts],
  );
  investigation.examination = examination;
  for (const ruling of examination?.rulings ?? []) {
    const hypothesis = investigation.hypotheses[ruling.number - 1];
    if (!hypothesis) continue;
    hypothesis.ruling = ruling;
    hypothesis.citations.push(...(await team.check(ruling.evidence)));
  }
}

function writeUp({ project, thread }: Run, investigation: Investigation): Remarks {
  const knowledge = {
    subject: project.redact(thread.title),
    entries: entriesOf(investigation, new Date()),
    discarded: [],
    follow_ups: investigation.followUps,
  };
  return together([
    { report: investigationReport(investigation), details: { knowledge } },
    countedCitations(citationsOf(investigation)),
  ]);
}
