import { clip } from "../../text/clip.ts";
import { inertCell } from "../escape.ts";
import { code, type Section, table } from "../format.ts";

export const scopeTable: Section = ({ scope_report, scope_declaration, bot }) => {
  const declared = new Map(
    [...scope_declaration, ...scope_report.extended].map((entry) => [entry.path, entry]),
  );
  const files = new Map(bot.files.map((file) => [file.path, file]));
  function row(path: string, bucket: string): string[] {
    const [entry, file] = [declared.get(path), files.get(path)];
    return [
      code(path),
      file ? (file.binary ? "binary" : `+${file.added} −${file.deleted}`) : "renamed",
      bucket,
      entry ? `${entry.category}: ${inertCell(clip(entry.rationale, 200))}` : "not declared",
    ];
  }
  // The worst come first, so that a long table never hides them.
  const rows = [
    ...scope_report.outside.map((path) => row(path, "⚠️ outside")),
    ...scope_report.extended.map(({ path }) => row(path, "extended")),
    ...scope_report.in_scope.map((path) => row(path, "in scope")),
  ];
  return rows.length > 0 ? table(["File", "Lines", "Scope", "Worker's reason"], rows) : undefined;
};
