import { clip } from "../../text/clip.ts";
import { inertCell } from "../escape.ts";
import { code, type Section, table } from "../format.ts";

export const scopeTable: Section = ({ scope_report, scope_declaration, bot }) => {
  const declared = new Map(
    [...scope_declaration, ...scope_report.extended].map((entry) => [entry.path, entry]),
  );
  const files = new Map(bot.files.map((file) => [file.path, file]));
  function lines(path: string): string {
    const file = files.get(path);
    if (!file) return "renamed";
    return file.binary ? "binary" : `+${file.added} −${file.deleted}`;
  }
  function row(path: string, bucket: string): string[] {
    const entry = declared.get(path);
    return [
      code(path),
      lines(path),
      bucket,
      entry ? `${entry.category}: ${inertCell(clip(entry.rationale, 200))}` : "not declared",
    ];
  }
  // The worst come first, so that a long table never hides them.
  const rows = [
    ...scope_report.outside.map((path) => row(path, "⚠️ outside")),
    ...scope_report.extended.map(({ path }) => row(path, "extended")),
    ...scope_report.in_scope
      .filter((path) => !bot.follow_up?.by_people.includes(path))
      .map((path) => row(path, "in scope")),
    ...(bot.follow_up?.by_people ?? []).map((path) => [code(path), lines(path), "a person's commit", ""]),
  ];
  return rows.length > 0 ? table(["File", "Lines", "Scope", "Worker's reason"], rows) : undefined;
};
