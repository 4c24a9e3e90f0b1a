import type { Language } from "./language.ts";
import { slashSyntax, withUnreadable } from "./syntax.ts";

const HEREDOC = /<<</;
/** What is outside `<?php` and `?>` is printed. */
const PRINTED_TEXT = /^(?!<\?php)[\s\S]|\?>/;

export const php: Language = {
  name: "PHP",
  endings: ["php"],
  syntax: withUnreadable(slashSyntax, HEREDOC, PRINTED_TEXT),
  testNames: { files: ["*.phpt"], likelyFiles: ["*{Test,Tests,Cest}.php"] },
  interpreters: /^php$/,
  markers: {
    skipped: [/\bmarkTest(?:Skipped|Incomplete)\(/, /->(?:skip|todo)\(/],
    focused: [/->only\(/],
  },
  idioms: {
    functionKeyword: [/function/],
    declaresTest: [/(?:public )?function test/, /#\[Test\]/],
    notLogic: [/^(?:use|namespace|require|include)(?:_once)?\b/, /^#/],
  },
};
