import type * as z from "zod";
import type { PassFailure } from "../../engines/engine.ts";
import { readSource } from "../../knowledge/citations/cited.ts";
import { notesFor } from "../../project/instructions.ts";
import common from "../../prompts/research/common.md";
import { researchRoles } from "../../prompts/research/index.ts";
import type { Citation } from "../../records/gate-results.ts";
import { readRole } from "../../review/roles.ts";
import type { Remarks } from "../../run/attempt.ts";
import { ending, stopFor, together } from "../../run/attempt.ts";
import { ask } from "../../run/passes.ts";
import type { Work, WorkerResult } from "../../run/run.ts";
import { fence } from "../../text/fence.ts";
import { mapStrings } from "../../text/json.ts";
import { describeFailures, verifyCitations } from "../citations.ts";
import type { Quoted } from "./answers.ts";

type RoleName = keyof typeof researchRoles;

/** A heading, and under it other roles' words in a fence that they cannot close. */
export function material(title: string, content: unknown): string {
  const text = typeof content === "string" ? content : JSON.stringify(content, null, 1);
  return `# ${title}\n\n${fence(text, "text")}`;
}

/** The roles that write one report together. */
export class Team {
  readonly work: Work;
  private failure: PassFailure | undefined;
  private readonly silent = new Set<RoleName>();

  constructor(work: Work) {
    this.work = work;
  }

  tell(message: string): void {
    this.work.onEvent({ type: "progress", message });
  }

  /** One read-only pass. Undefined if it failed or gave no valid answer. */
  async ask<Shape extends z.ZodType>(
    name: RoleName,
    schema: Shape,
    prompt: (string | false | undefined)[],
  ): Promise<z.output<Shape> | undefined> {
    const run = this.work;
    const role = run.rules.reviewers.roles.get(name) ?? readRole(`${name}.md`, researchRoles[name]);
    const given = await ask(run, {
      side: "worker",
      role: { ...role, instructions: `${common}\n${role.instructions}` },
      rules: [run.rules.workerAdditions, notesFor(run)].filter(Boolean).join("\n\n"),
      prompt: prompt.filter(Boolean).join("\n\n"),
      schema,
    });
    if ("answer" in given) return mapStrings(given.answer, run.project.redact);
    this.failure = given.failure ?? this.failure;
    this.silent.add(name);
    return undefined;
  }

  check(quoted: Quoted[]): Promise<Citation[]> {
    return verifyCitations(
      this.work,
      quoted.map(({ source, quote }) => ({ ...readSource(source), quote })),
    );
  }

  /** A role's own repair loop: it is asked again while quotes of its answer fail, and fewer fail each time. */
  async askWithCitations<Shape extends z.ZodType>(
    name: RoleName,
    { schema, quotesOf }: { schema: Shape; quotesOf(answer: z.output<Shape>): Quoted[] },
    prompt: (string | false | undefined)[],
  ): Promise<z.output<Shape> | undefined> {
    const { request, config } = this.work;
    let answer = await this.ask(name, schema, prompt);
    let failedBefore = Number.POSITIVE_INFINITY;
    for (let left = (request.options.rounds ?? config.maxRounds) - 1; answer && left > 0; left--) {
      const failed = (await this.check(quotesOf(answer))).filter(({ status }) => status === "failed");
      if (failed.length === 0 || failed.length >= failedBefore) break;
      failedBefore = failed.length;
      const repaired = await this.ask(name, schema, [
        ...prompt,
        material("Your earlier answer, to be given again in full", answer),
        material("To put right: evidence failed", describeFailures(failed)),
      ]);
      answer = repaired ?? answer;
    }
    return answer;
  }

  /** Ends the run for want of an answer that nothing can replace. */
  giveUp(name: RoleName): WorkerResult {
    const stop = this.failure
      ? stopFor(this.failure)
      : ending(
          "no_run_artifact",
          `The role ${name} gave no valid answer.`,
          `Retry. If it repeats, check the model and any .dangeresque/roles/${name}.md.`,
        );
    return { exitCode: 1, stop, ok: false, detail: `no answer from ${name}` };
  }

  /** A report that lacks one role's contribution is still worth having, but is not a full success. */
  finish(written: Remarks, detail: string): WorkerResult {
    const why = this.failure ? ` ${this.failure.message}` : "";
    const incomplete = ending(
      "team_incomplete",
      `A pass of ${[...this.silent].join(" and of ")} gave no answer, so the report is less tested than it should be.${why}`,
      "Run the mode again; it builds on this report.",
    );
    return {
      ...together([written, { reservations: this.silent.size > 0 ? [incomplete] : [] }]),
      ok: true,
      detail,
    };
  }
}
