import type { Language } from "./language.ts";
import { slashSyntax } from "./syntax.ts";

export const php: Language = {
  name: "PHP",
  endings: ["php"],
  syntax: slashSyntax,
  interpreters: /^php$/,
  markers: {
    skipped: [/\bmarkTest(?:Skipped|Incomplete)\(/, /->(?:skip|todo)\(/],
    focused: [/->only\(/],
  },
  idioms: {
    functionKeyword: [/function/],
    declaresTest: [/(?:public )?function test/, /#\[Test\]/],
  },
};
