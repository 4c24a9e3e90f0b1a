import type { Contest, Measurement } from "../../records/teamwork.ts";
import { code, paragraphs, type Section, table, words } from "../format.ts";

const STANDINGS: Record<Contest["candidates"][number]["standing"], string> = {
  winner: "🏆 winner",
  beaten: "beaten",
  no_gain: "no gain",
  disqualified: "disqualified",
  failed: "failed",
};

const short = (value: number) => String(Number(value.toPrecision(6)));
const shown = (measured?: Measurement) =>
  measured ? `${short(measured.value)}${measured.spread ? ` (spread ${short(measured.spread)})` : ""}` : "–";

export const leaderboard: Section = ({ bot: { contest } }) => {
  if (!contest?.candidates.length) return undefined;
  const { metric } = contest;
  const rows = contest.candidates.map(({ number, approach, engine, standing, why, lines, measured }) => [
    `${number}: ${words(approach, 40)}, ${words(engine, 20)}`,
    STANDINGS[standing],
    ...(metric ? [shown(measured)] : []),
    String(lines),
    words(why),
  ]);
  return paragraphs(
    metric
      ? `**Leaderboard** by ${code(metric.name)}, ${metric.goal === "min" ? "lower" : "higher"} is better. The base has ${shown(metric.base)}.`
      : "**Leaderboard**, as ranked in review.",
    table(["Candidate", "Standing", ...(metric ? ["Median"] : []), "Lines", "Why"], rows),
  );
};
