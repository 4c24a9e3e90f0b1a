import type { Language } from "./language.ts";
import { slashSyntax } from "./syntax.ts";

/** `@Test("adds", .disabled("later"))` */
const DISABLED_TRAIT = /@(?:Test|Suite)\(.{0,80}\.disabled\b/;

export const swift: Language = {
  name: "Swift",
  endings: ["swift"],
  relatedEndings: ["m", "mm"],
  syntax: slashSyntax,
  markers: { skipped: [/\bXCTSkip/, /\bXCTExpectFailure\b/, DISABLED_TRAIT] },
  idioms: { functionKeyword: [/func/], declaresTest: [/func test/, /@Test\b/] },
};
