import { clip } from "../text/clip.ts";
import { reportSection, wordsOf } from "./outline.ts";

const MOST_CHARACTERS = 6000;
/** What a model writes under a heading for which it has nothing. */
const FILLERS = ["", "n a", "none", "no", "nothing", "not applicable", "does not apply"];

function said(section: string | undefined): string | undefined {
  const opening = section?.split(/[.:;,(\n\u2013\u2014]| - /, 1)[0] ?? "";
  const disowns = ["n a", "not applicable", "does not apply"].includes(wordsOf(opening));
  return !section || disowns || FILLERS.includes(wordsOf(section))
    ? undefined
    : clip(section, MOST_CHARACTERS);
}

/** Why the worker holds that nothing should change. "No change needed in the API" is about something else. */
export function readNoChange(report: string): string | undefined {
  const headings = ["No change needed", "No changes needed", "No change is needed"];
  return headings.map((heading) => said(reportSection(report, heading, { exactly: true }))).find(Boolean);
}

/** The ways forward that an investigation sees, and the one that it recommends. */
export function readAdvice(report: string): { options?: string; recommendation?: string } {
  const options = said(reportSection(report, "Options"));
  const recommendation = said(
    reportSection(report, "Recommendation") ?? reportSection(report, "Recommendations"),
  );
  const isAmongOptions = recommendation !== undefined && options?.includes(recommendation);
  return { options, recommendation: isAmongOptions ? undefined : recommendation };
}
