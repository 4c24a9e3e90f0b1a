import type { CoverageRow } from "../../records/teamwork.ts";
import { code, paragraphs, type Section, table, words } from "../format.ts";

function cell({ state, note }: CoverageRow["happy"]): string {
  if (state === "covered") return "✅";
  return state === "gap" ? `❌ gap${note && `: ${words(note, 120)}`}` : words(note, 120);
}

export const coverage: Section = ({ bot }) => {
  if (!bot.coverage?.length) return undefined;
  const rows = bot.coverage.map(({ seam, happy, error, authorisation }) => [
    code(seam),
    ...[happy, error, authorisation].map(cell),
  ]);
  return paragraphs("**Coverage**", table(["Seam", "Happy", "Error", "Authorisation"], rows, 60));
};
