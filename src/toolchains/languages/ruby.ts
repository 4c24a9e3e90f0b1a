import type { Language } from "./language.ts";
import { hashSyntax } from "./syntax.ts";

/** `xit "adds" do` or `skip`, but not `skip = 3` */
const SKIP_CALL = /^(?:x(?:it|describe|context|specify|scenario)|skip|pending)\b(?!\s?=)/;
/** `it "adds", :skip do` */
const SKIP_TAG = /,\s?(?::skip\b|skip:\s)/;
/** `fit "adds" do` */
const FOCUS_CALL = /^f(?:it|describe|context)\b(?!\s?=)/;
/** `it "adds", focus: true do` */
const FOCUS_TAG = /,\s?(?::focus\b|focus:\s?true)/;

export const ruby: Language = {
  name: "Ruby",
  endings: ["rb"],
  syntax: hashSyntax,
  interpreters: /^ruby$/,
  markers: { skipped: [SKIP_CALL, SKIP_TAG], focused: [FOCUS_CALL, FOCUS_TAG] },
  idioms: {
    functionKeyword: [/def/],
    declaresTest: [/def test/],
    opensTestBody: [/def test/],
    doesNotLoad: [/\bLoadError\b/],
    doesNotParse: [/\bSyntaxError\b/],
  },
};
