import type { Language } from "./language.ts";
import { slashSyntax } from "./syntax.ts";

/** With C++. */
export const c: Language = {
  name: "C",
  endings: ["c", "h", "cc", "cpp", "hpp"],
  relatedEndings: ["cxx"],
  syntax: slashSyntax,
  markers: { skipped: [/\bDISABLED_\w/, /\b(?:GTEST_SKIP|SKIP|QSKIP|TEST_IGNORE)\(/] },
  idioms: { functionKeyword: [/void/], declaresTest: [/TEST(?:_F|_P|_CASE)?\(/], notLogic: [/^#/] },
};
