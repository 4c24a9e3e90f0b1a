import type { Language } from "./language.ts";
import { hashSyntax } from "./syntax.ts";

const DOCTEST_LINE = /^[ \t]*>>> .*/gm;

export const python: Language = {
  name: "Python",
  endings: ["py"],
  syntax: { ...hashSyntax, negate: (condition) => `not (${condition})` },
  interpreters: /^python[\d.]*$/,
  markers: {
    skipped: [
      /\bmark\.(?:skip|skipif|xfail)\b/,
      /\bpytest\.(?:skip|xfail|importorskip)\(/,
      /@(?:unittest\.)?(?:skip|skipIf|skipUnless|expectedFailure)\b/,
      /\.skipTest\(/,
      /\bSkipTest\b/,
      /\bcollect_ignore/,
      /__test__ = False/,
    ],
    focused: [/\bmark\.(?:only|focus)\b/],
  },
  emptyTest(firstLine) {
    const indent = firstLine.slice(0, firstLine.search(/\S/));
    return [firstLine, `${indent}    pass`];
  },
  withoutNewExamples(before, after) {
    const known = new Set(before.split("\n"));
    return after.replace(DOCTEST_LINE, (line) => (known.has(line) ? line : `${line}  # doctest: +SKIP`));
  },
  idioms: {
    functionKeyword: [/def/],
    declaresTest: [/(?:async )?def test/],
    opensTestBody: [/(?:async )?def test/],
    scaffold: [/import /, /from /, /class /],
    notLogic: [/^import/, /^from/, /^@/],
    conditionalSkip: [/skip_?if/, /skipUnless/, /importorskip/],
    doesNotLoad: [/ModuleNotFoundError/, /\bImportError\b/],
    doesNotParse: [/\bSyntaxError\b/],
  },
};
