import { blockingFailure } from "../../records/gate-results.ts";
import type { CoverageRow } from "../../records/teamwork.ts";
import { reportSection } from "../../report/index.ts";
import type { Attempt, Remarks } from "../../run/attempt.ts";
import type { Run } from "../../run/run.ts";
import { plainPath } from "../../text/globs.ts";
import { guesser } from "../../toolchains/roles/names.ts";
import { readAt } from "../../workspace/commit-files.ts";
import type { Recipe } from "./recipe.ts";

const SECTION = "Coverage matrix";
const KINDS = ["happy", "error", "authorisation"] as const;
const MAX_SEAMS = 60;

type Cell = CoverageRow["happy"];

/** A cell counts as covered only if it names a test that is in the commit. Anything else is a gap. */
async function readCoverage(
  report: string,
  testFile: (path: string) => Promise<string | undefined>,
): Promise<CoverageRow[]> {
  async function judge(text = ""): Promise<Cell> {
    const note = text.replaceAll("`", "").trim().slice(0, 200);
    if (/^n\/a\W+\w/i.test(note)) return { state: "not_applicable", note };
    const [path = "", ...rest] = note.split("::");
    const name = rest.at(-1)?.trim();
    if (!name) return { state: "gap", note: note.replace(/^gap\W*/i, "") };
    const exists = (await testFile(plainPath(path.trim())))?.includes(name);
    return exists ? { state: "covered", note } : { state: "gap", note: `no such test: ${note}` };
  }

  const table = (reportSection(report, SECTION) ?? "")
    .split("\n")
    .filter((line) => line.includes("|") && !/^[\s|:-]+$/.test(line));
  const rows: CoverageRow[] = [];
  for (const line of table.slice(1, MAX_SEAMS + 1)) {
    const [seam = "", happy, error, authorisation] = line
      .trim()
      .replace(/^\|/, "")
      .split(/(?<!\\)\|/);
    rows.push({
      seam: seam.replaceAll("`", "").trim().slice(0, 120),
      happy: await judge(happy),
      error: await judge(error),
      authorisation: await judge(authorisation),
    });
  }
  return rows;
}

/** The matrix that a recipe asked for, however the run ended. */
export async function coverageOf(run: Run, attempt: Attempt, recipe: Recipe): Promise<Remarks> {
  if (!recipe.sections.some((title) => title.toLowerCase() === SECTION.toLowerCase())) return {};
  const guess = guesser(run.config.testPaths);
  const head = attempt.change.head ?? run.project.baseCommit;
  const rows = await readCoverage(attempt.report ?? "", async (path) =>
    guess(path).is === "other" ? undefined : readAt(run.project.repository.git, head, path),
  );
  const states = rows.flatMap((row) => KINDS.map((kind) => row[kind].state));
  const count = (state: Cell["state"]) => states.filter((found) => found === state).length;
  const doubt =
    blockingFailure(attempt.verification) || attempt.verification.length === 0 ? ", not seen to pass" : "";
  const line =
    rows.length === 0
      ? "Coverage: no matrix was written"
      : `Coverage: ${count("covered")}/${count("covered") + count("gap")} cases have a test${doubt} | Gaps: ${count("gap")}`;
  return { details: { coverage: rows }, summaryLines: [line] };
}
