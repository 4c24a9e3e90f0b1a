import type { Language } from "./language.ts";
import { slashSyntax } from "./syntax.ts";

/** `[Ignore]`, `[Test, Explicit]`, or Visual Basic's `<Ignore>` */
const SKIP_ATTRIBUTE = /[[<,]\s?(?:Ignore|Explicit)\b/;

export const csharp: Language = {
  name: "C#",
  endings: ["cs"],
  relatedEndings: ["fs", "vb"],
  syntax: slashSyntax,
  markers: { skipped: [SKIP_ATTRIBUTE, /\bSkip\s?=\s?"/, /\bAssert\.(?:Ignore|Inconclusive|Skip)\(/] },
  idioms: {
    functionKeyword: [/void/],
    declaresTest: [/\[(?:Fact|Theory|Test|TestMethod|TestCase)\b/],
    opensTestBody: [/(?:public )?void /],
    doesNotLoad: [/\berror CS\d+/],
  },
};
