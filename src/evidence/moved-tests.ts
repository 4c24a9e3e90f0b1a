import { failedIn, fails, type Tests } from "../toolchains/formats/tests.ts";

/** For tests that are known only by their place: each one's name on the base, and its name on the change. */
export type Moves = Map<string, string>;

/** The place in `adds (2)`, in Go's `TestAdd/sum#01` or in PHPUnit's `testAdd with data set #0`. */
const PLACE = / \((\d+)\)$|#(\d+)$/;

/**
 * Say the base has `adds` and a red `adds (2)`, and the change puts a third in front. The red one is then `adds (3)`.
 * This finds such moves where they would explain a failure. They are a guess until a run has borne them out.
 */
export function likelyMoves(base: Tests, change: Tests): Moves {
  const moves: Moves = new Map();
  const redTitles = new Set(failedIn(change).map(titleOf));
  const rowsOnBase = rowsIn(base, redTitles);
  for (const [title, after] of rowsIn(change, redTitles)) {
    const before = rowsOnBase.get(title) ?? [];
    const failed = after.filter((name) => fails(change.get(name)));
    if (after.length <= before.length || failed.every((name) => fails(base.get(name)))) continue;
    const paired = pairedInOrder(before, after, (old, now) => base.get(old) === change.get(now));
    const hasSameFailures = before.filter((name) => fails(base.get(name))).length === failed.length;
    if (paired.size < before.length || !hasSameFailures) continue;
    for (const [old, now] of paired) moves.set(old, now);
  }
  return moves;
}

/** The results of the base's tests, under the names that they have on the change. */
export function afterMoves(tests: Tests | undefined, moves: Moves | undefined): Tests | undefined {
  if (!tests || !moves) return tests;
  return new Map([...tests].map(([name, status]) => [moves.get(name) ?? name, status]));
}

const titleOf = (name: string) => name.replace(PLACE, "");

/** For each of these titles, the names that differ only in their place, in the order of their places. */
function rowsIn(tests: Tests, titles: Set<string>): Map<string, string[]> {
  const rows = new Map<string, string[]>();
  for (const name of tests.keys()) {
    const title = titleOf(name);
    if (!titles.has(title)) continue;
    const row = rows.get(title);
    if (row) row.push(name);
    else rows.set(title, [name]);
  }
  for (const row of rows.values()) row.sort((a, b) => placeOf(a) - placeOf(b));
  return rows;
}

function placeOf(name: string): number {
  const [, counted, indexed] = PLACE.exec(name) ?? [];
  return Number(counted ?? indexed ?? -1);
}

function pairedInOrder(
  before: string[],
  after: string[],
  isAlike: (old: string, now: string) => boolean,
): Moves {
  const paired: Moves = new Map();
  for (const now of after) {
    const old = before[paired.size];
    if (old !== undefined && isAlike(old, now)) paired.set(old, now);
  }
  return paired;
}
