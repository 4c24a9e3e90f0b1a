import { codeSpan } from "./fence.ts";

/** Markdown leaves such a name alone: `src/cart.js`, `tests/test_cart.py`, `unit tests`. */
const PLAIN_NAME = /^(?!www\.)(?:[\p{L}\p{N}\p{M}./ -]|(?<=[\p{L}\p{N}])_(?=[\p{L}\p{N}]))*$/u;

/** A path or a name for a line of Markdown. It is set as code where it would be read as markup: `pkg/__init__.py`. */
export function literal(name: string): string {
  return PLAIN_NAME.test(name) ? name : codeSpan(name);
}
