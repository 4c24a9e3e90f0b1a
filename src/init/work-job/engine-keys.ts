import { products } from "../../engines/products.ts";

/** Every variable that holds an engine's key, whichever engine the config uses today. */
const ENGINE_KEYS = [...Object.values(products).flatMap(({ keys }) => keys), "ANTHROPIC_AUTH_TOKEN"];

/** A runner of the user's own may hold a key in its `.env`, which every step inherits unless it has these. */
export const BLANKED_KEYS = Object.fromEntries(ENGINE_KEYS.map((name) => [name, ""]));

/** GitHub reads the names of secrets in either case. */
export function engineKeyIn(text: string): string | undefined {
  const words = text.toUpperCase().split(/\W+/);
  return ENGINE_KEYS.find((name) => words.includes(name));
}
