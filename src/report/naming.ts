import { reportSection } from "./outline.ts";
import { labelOf, readSummary } from "./summary.ts";

/** What a report gives under `## Pull request`. */
export function readNaming(report: string): { title?: string; commit?: string; description?: string } {
  const section = reportSection(report, "Pull request") ?? "";
  const [fields = ""] = section.split(/^ {0,3}(?:```|~~~)/m);
  const lines = [...fields.split("\n"), ...(readSummary(report)?.lines ?? [])];
  const field = (label: RegExp) => {
    const line = lines.find((each) => label.test(labelOf(each) ?? ""));
    const value = line
      ?.slice(line.search(/[:：]/) + 1)
      .replace(/^[\s*_]+/, "")
      .trim()
      .replace(/^([`"'])(.*)\1$/, "$2");
    return value && !/^<.*>$/.test(value) ? value.slice(0, 200) : undefined;
  };
  const description = /^ {0,3}(`{3,}|~{3,})[^\n]*\n([\s\S]*)\n {0,3}\1/m.exec(section)?.[2]?.slice(0, 12_000);
  return {
    title: field(/^(?:pr |pull request )?title$/),
    commit: field(/^(?:commit(?: subject| message)?|subject)$/),
    description,
  };
}
