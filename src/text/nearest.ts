import { distance } from "fastest-levenshtein";

/** The known word that a mistyped one is closest to. */
export function nearest(word: string, known: readonly string[]): string | undefined {
  const typed = word.slice(0, 64).toLowerCase();
  const away = (candidate: string) => distance(typed, candidate.toLowerCase());
  return known.toSorted((a, b) => away(a) - away(b))[0];
}
