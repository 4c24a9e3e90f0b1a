import type { Language } from "./language.ts";
import { BACKTICKED, DOUBLE_QUOTED, slashSyntax, TRIPLE_QUOTED } from "./syntax.ts";

/** `'a'` or `'\n'`. A lone quote starts a lifetime. */
const CHARACTER = /'(?:[^'\\]|\\.)'/;
/** From `#[cfg(test)]` and `mod tests {` to the next `}` that is not indented. */
const TEST_MODULE = /^#\[cfg\(test\)\]\s*(?:#\[.*\s*)*(?:pub(?:\(\w+\))? )?mod \w+ \{\r?\n[\s\S]*?^\}/gm;
/** Lines in a row that start with `///` or `//!`. */
const DOC_COMMENT = /(?:^[ \t]*\/\/[/!].*\n)+/gm;

export const rust: Language = {
  name: "Rust",
  endings: ["rs"],
  syntax: { ...slashSyntax, strings: [TRIPLE_QUOTED, DOUBLE_QUOTED, BACKTICKED, CHARACTER] },
  markers: { skipped: [/#\[ignore\b/, /#\[cfg_attr\(.{0,80}\bignore\b/] },
  inlineTests: TEST_MODULE,
  withoutNewExamples(before, after) {
    const known = new Set(before.split("\n"));
    const isNewCheck = (line: string) => !known.has(line) && /assert|```/.test(line);
    return after.replace(DOC_COMMENT, (comment) =>
      comment.split("\n").some(isNewCheck) ? comment.replace(/\/\/[/!]/g, "//") : comment,
    );
  },
  idioms: {
    functionKeyword: [/fn/],
    // `#[test]` or `#[tokio::test]`
    declaresTest: [/#\[(?:\w{1,20}::)?test\b/],
    opensTestBody: [/(?:pub |async )*fn /],
    scaffold: [/use /, /mod /],
    notLogic: [/^use/, /^#/],
    conditionalSkip: [/cfg_attr/],
    doesNotLoad: [/could not compile/],
  },
};
