import { type Section, words } from "../format.ts";

const MARKER = /^<!-- \/?SUMMARY -->$/;

export const summaryBlock: Section = ({ bot }) => {
  const lines = (bot.summary_block ?? "").split("\n").filter((line) => line.trim() && !MARKER.test(line));
  if (lines.length === 0) return undefined;
  const shown = lines.slice(0, 20).map((line) => words(line, 1000));
  return ["<!-- SUMMARY -->", ...shown, "<!-- /SUMMARY -->"].join("\n");
};
