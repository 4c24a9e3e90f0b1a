import type { Language } from "./language.ts";
import { hashSyntax } from "./syntax.ts";

export const elixir: Language = {
  name: "Elixir",
  endings: ["ex"],
  relatedEndings: ["exs"],
  syntax: hashSyntax,
  markers: { skipped: [/@(?:module|describe)?tag\s:?skip\b/], focused: [/@tag\s:(?:focus|only)\b/] },
  idioms: { functionKeyword: [/def/], declaresTest: [/test "/] },
};
