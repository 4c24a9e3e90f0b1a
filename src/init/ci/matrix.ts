import { isDeepStrictEqual } from "node:util";
import { isObject, type JsonObject } from "../../text/json.ts";
import { ANY_OTHER, UNKNOWN } from "./expressions.ts";

/** GitHub's own limit. */
const MOST_CELLS = 256;

/** The combinations of a matrix whose expressions are resolved, as GitHub makes them. */
export function cellsOf(matrix: unknown): JsonObject[] {
  if (matrix === undefined || matrix === null) return [{}];
  if (!isObject(matrix)) return [{ [ANY_OTHER]: UNKNOWN }];
  const { include, exclude, ...axes } = matrix;

  const originals = combinations(axes).filter(
    (cell) => !entriesOf(exclude).some((part) => matches(cell, part)),
  );
  const added: JsonObject[] = [];
  for (const entry of entriesOf(include)) {
    // An entry adds to each cell whose original values it would not change. Failing that, it is a cell itself.
    const shared = Object.fromEntries(Object.entries(entry).filter(([key]) => key in axes));
    const extended = originals.filter((cell) => matches(cell, shared));
    for (const cell of extended) Object.assign(cell, entry);
    if (extended.length === 0) added.push(entry);
  }
  const cells = [...originals, ...added].slice(0, MOST_CELLS);
  return cells.length > 0 ? cells : [{ [ANY_OTHER]: UNKNOWN }];
}

function combinations(axes: JsonObject): JsonObject[] {
  if (Object.keys(axes).length === 0) return [];
  let cells: JsonObject[] = [{}];
  for (const [key, values] of Object.entries(axes)) {
    cells = cells.flatMap((cell) => [values].flat().map((value) => ({ ...cell, [key]: value })));
    cells = cells.slice(0, 4 * MOST_CELLS);
  }
  return cells;
}

const entriesOf = (list: unknown) => (Array.isArray(list) ? list.filter(isObject) : []);

function matches(value: unknown, part: unknown): boolean {
  if (isObject(value) && isObject(part))
    return Object.keys(part).every((key) => matches(value[key], part[key]));
  return typeof part === "object" ? isDeepStrictEqual(value, part) : String(value) === String(part);
}
