import { anyOf } from "../../text/patterns.ts";
import { c } from "./c.ts";
import { csharp } from "./csharp.ts";
import { dart } from "./dart.ts";
import { elixir } from "./elixir.ts";
import { gherkin } from "./gherkin.ts";
import { go } from "./go.ts";
import { java } from "./java.ts";
import { javascript } from "./javascript.ts";
import type { Idioms, Language } from "./language.ts";
import { php } from "./php.ts";
import { python } from "./python.ts";
import { ruby } from "./ruby.ts";
import { rust } from "./rust.ts";
import { shell } from "./shell.ts";
import { swift } from "./swift.ts";

export const languages: Language[] = [
  javascript,
  python,
  go,
  rust,
  java,
  csharp,
  ruby,
  php,
  swift,
  c,
  elixir,
  dart,
  shell,
  gherkin,
];

export function endingOf(path: string): string {
  return /\.(\w+)$/.exec(path)?.[1] ?? "";
}

export function languageOf(path: string): Language | undefined {
  const ending = endingOf(path);
  return languages.find(
    ({ endings, relatedEndings }) => endings.includes(ending) || relatedEndings?.includes(ending),
  );
}

/** One pattern for an idiom as any language has it. */
export function idiom(name: keyof Idioms, flags?: string): RegExp {
  return anyOf(
    languages.flatMap(({ idioms }) => idioms[name] ?? []),
    flags,
  );
}

/** The same, at the start of a line that may be indented. */
export function idiomAtStart(name: keyof Idioms): RegExp {
  return new RegExp(`^\\s*${idiom(name).source}`);
}
