import { blockingFailure } from "../gates/verify.ts";
import type { Attempt, Complaint } from "./attempt-state.ts";
import { outputOf } from "./commands.ts";

/** What the gates found that another attempt could put right. */
export function complaintsOf(attempt: Attempt): Complaint[] {
  const complaints: Complaint[] = [];
  if (attempt.conflicts.length > 0) {
    const evidence = `The base has moved, and the change conflicts with it in:\n${attempt.conflicts.join("\n")}`;
    complaints.push({ kind: "conflict", title: "rebase conflict", evidence });
  }
  if (attempt.trespass.length > 0) {
    const evidence = `Your step does not own these. Undo your changes to them:\n${attempt.trespass.join("\n")}`;
    complaints.push({ kind: "scope", title: "files of another step", evidence });
  }
  const failure = blockingFailure(attempt.verification);
  if (failure) {
    const onBase = attempt.failsOnBase[failure.name];
    const evidence = [
      `$ ${failure.cmd}`,
      failure.timed_out
        ? `It was ended after ${failure.timeout_ms} ms.`
        : `It exited with ${failure.exit_code}.`,
      ...(onBase === undefined
        ? []
        : [
            onBase
              ? "It fails on the base too, without your change."
              : "It passes on the base, so your change causes this.",
          ]),
      outputOf(failure),
    ];
    complaints.push({
      kind: "verify",
      title: `verify failed (${failure.name})`,
      evidence: evidence.join("\n"),
    });
  }
  if (attempt.review?.verdict === "reject") {
    const { reviews, findings } = attempt.review;
    const evidence = [
      ...reviews
        .filter(({ verdict }) => verdict === "reject")
        .map(({ role, summary }) => `${role}: ${summary}`),
      ...findings.map(
        ({ severity, path, line, title, detail }) =>
          `[${severity}] ${path ?? ""}${line ? `:${line}` : ""} ${title}\n${detail}`,
      ),
    ];
    complaints.push({ kind: "review", title: "rejected in review", evidence: evidence.join("\n\n") });
  }
  return complaints;
}

/** The same for two attempts that failed the same way, whatever timings and line numbers they print. */
export function fingerprint(complaints: Complaint[]): string {
  return complaints.map(({ title, evidence }) => `${title}\n${evidence.replace(/\d+/g, "0")}`).join("\n");
}
