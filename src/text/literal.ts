import { codeSpan } from "./fence.ts";

/** Markdown leaves such a name alone: `src/cart.js`, `tests/test_cart.py`, `test:unit`. */
const PLAIN_NAME = /^(?!www\.)(?:[\p{L}\p{N}\p{M}./ -]|(?<=[\p{L}\p{N}])[_:](?=[\p{L}\p{N}]))*$/u;

/** A path or a name for a line of Markdown. It is set as code where it would be read as markup: `pkg/__init__.py`. */
export function literal(name: string): string {
  return PLAIN_NAME.test(name) ? name : codeSpan(name);
}

/** Starts emphasis or a strike-through: `__init__`, `*args`, `~~a`. */
const OPENS_MARKUP = /(?<![\p{L}\p{N}_])_|\*|~/u;

/** A title or a line of code, with each word that would be read as markup set as code. Its own code spans stay. */
export function withLiteralWords(text: string): string {
  return text.replace(/`[^`]*`|[^\s`]+/g, (word) =>
    !word.startsWith("`") && OPENS_MARKUP.test(word) ? codeSpan(word) : word,
  );
}
