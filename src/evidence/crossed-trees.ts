import { inlineTests } from "../toolchains/languages/source-text.ts";
import type { Edit } from "../workspace/commit-edits.ts";
import type { Parts } from "./change-parts.ts";

/** The edits that give one commit of a change, whose source stays, the tests of the other. */
export function testsOfOtherSide(parts: Parts, source: "base" | "head"): Edit[] {
  const other = source === "base" ? "head" : "base";
  const edits: Edit[] = [{ paths: parts.tests.all, from: parts[other] }];
  for (const file of parts.mixed.filter((each) => each[source])) {
    const { code } = inlineTests(file.path, file[source]);
    const { tests } = inlineTests(file.path, file[other]);
    edits.push({ path: file.path, content: `${code}\n${tests}\n` });
  }
  return edits;
}
