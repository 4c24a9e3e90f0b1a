import { MAX_BODY, type Section, words } from "../format.ts";

const MARKER = /^<!-- \/?SUMMARY -->$/;

export const summaryBlock: Section = ({ bot }) => {
  const lines = (bot.summary_block ?? "").split("\n").filter((line) => line.trim() && !MARKER.test(line));
  if (lines.length === 0) return undefined;
  const block = (most: number): string => {
    const shown = lines.slice(0, 20).map((line) => words(line, most));
    const text = ["<!-- SUMMARY -->", ...shown, "<!-- /SUMMARY -->"].join("\n");
    // Escaping can make a line twenty times as long, and a block that does not fit would be left out.
    return text.length > MAX_BODY / 3 ? block(Math.floor(most / 2)) : text;
  };
  return block(1000);
};
