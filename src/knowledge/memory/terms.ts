// Grammar, and the words that every issue and report uses whatever it is about.
const COMMON = new Set(
  `a about after again all also always an and any are as at back be because been before being between both but by
  can cannot could did do does doing don done down each else even ever every for from get gets give gives go goes
  got had has have how however if in instead into is isn it its just let like make makes many may me more most much
  must my need needs never new no not nothing now of off on once one only or other our out over own please put same
  say says see seems should so some still such than that the their them then there these they this those three
  through to too two under until up us use used uses using very want was way we were what when where whether which
  while who why will with without would yet you your
  add added adds bug bugs cause caused change changed changes code com error errors expected fail failed failing
  fails feature file files find found fix fixed fixes function http https issue issues js json jsx lib line lines
  main md npm problem py run runs src step steps test tests ts tsx work working works wrong www`.split(/\s+/),
);

/** Enough to let `total`, `totals` and `totalled` meet. */
function stem(word: string): string {
  if (word.length <= 3) return word;
  const singular = word.replace(/ies$/, "y").replace(/([^su])s$/, "$1");
  const root = singular.replace(/(?<=.{3})(?:ing|ed|e)$/, "");
  return root.replace(/(?<=..)([^aeiou\d])\1$/, "$1");
}

/** The words that tell what a text is about. Names in code are split, and scripts without spaces go by pairs. */
export function termsOf(text: string): string[] {
  const spaced = text.normalize("NFKC").replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2");
  return (spaced.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).flatMap((word) => {
    if (/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/u.test(word)) {
      return [...word.matchAll(/(?=(..))/gu)].map(([, pair]) => pair ?? "");
    }
    return word.length < 2 || word.length > 40 || COMMON.has(word) || /^\d{1,2}$/.test(word)
      ? []
      : [stem(word)];
  });
}

/** The share of terms that two titles have in common, from 0 to 1. */
export function likeness(one: string, other: string): number {
  const [ours, theirs] = [new Set(termsOf(one)), new Set(termsOf(other))];
  const shared = [...ours].filter((term) => theirs.has(term)).length;
  return shared === 0 ? 0 : (2 * shared) / (ours.size + theirs.size);
}
