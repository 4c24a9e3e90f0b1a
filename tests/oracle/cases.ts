import fc from "fast-check";
import { changes, frameworks, ingredients } from "./ingredients.ts";
import { plainShop, type Shop } from "./shop.ts";

/** All that is needed to replay a case. Each name is a row of ingredients.ts. */
export interface Case {
  via: "run" | "check" | "pull request";
  framework: string;
  base: string[];
  /** A pull request has two: the change that opens it, and the follow-up. */
  changes: string[];
  rightPrice: number;
}

function drawnFrom(table, isFit = (_row) => true) {
  const names = Object.keys(table).filter((name) => isFit(table[name]));
  return fc.oneof(...names.map((name) => ({ weight: table[name].weight, arbitrary: fc.constant(name) })));
}

const inOneOfFour = fc.integer({ min: 1, max: 4 }).map((number) => number === 1);
const bases = fc
  .tuple(...Object.keys(ingredients).map(() => inOneOfFour))
  .map((isIn) => Object.keys(ingredients).filter((_, at) => isIn[at]));

function casesVia(via: Case["via"], ...steps: fc.Arbitrary<string>[]) {
  const parts = {
    via: fc.constant(via),
    framework: drawnFrom(frameworks),
    base: bases,
    changes: fc.tuple(...steps),
    rightPrice: fc.integer({ min: 2, max: 99 }),
  };
  return fc.record(parts).map(withWhatItNeeds);
}

export function withWhatItNeeds(drawn: Case): Case {
  const base = [...drawn.base];
  for (const name of drawn.changes) {
    const { needs } = changes[name];
    if (needs && !needs.some((each) => base.includes(each))) base.push(needs[0]);
  }
  return { ...drawn, base };
}

const leading = drawnFrom(changes, (change) => change.canLead);
const following = drawnFrom(changes, (change) => change.canFollow);

// A pull request costs as much as several of the others.
const anyCase = fc.oneof(
  { weight: 6, arbitrary: casesVia("run", drawnFrom(changes)) },
  { weight: 3, arbitrary: casesVia("check", drawnFrom(changes)) },
  { weight: 1, arbitrary: casesVia("pull request", leading, following) },
);

/** A longer run with the same seed begins with the same cases. */
export function drawCases(count: number, seed: number): Case[] {
  return fc.sample(anyCase, { numRuns: count, seed, unbiased: true });
}

/** The base, and then the project after each change. */
export function shopsOf(wanted: Case, place: { coin: string }): Shop[] {
  const base = plainShop(wanted.rightPrice);
  for (const [name, addTo] of Object.entries(ingredients)) {
    if (wanted.base.includes(name)) addTo(base, place);
  }
  frameworks[wanted.framework].use(base);
  const shops = [base];
  for (const name of wanted.changes) {
    const next = structuredClone(shops.at(-1));
    changes[name].make(next);
    // A follow-up may repeat the first change, and a run that changes nothing has no verdict to judge.
    if (shops.length > 1) next.otherFiles["README.md"] += "\nThis was followed up.\n";
    shops.push(next);
  }
  return shops;
}

export const namesIn = ({ via, framework, base, changes }: Case) => [via, framework, ...base, ...changes];

const allNames = [
  "run",
  "check",
  "pull request",
  ...Object.keys(frameworks),
  ...Object.keys(ingredients),
  ...Object.keys(changes),
];

export function missingFrom(cases: Case[]) {
  const drawn = cases.flatMap(namesIn);
  return allNames.filter((name) => !drawn.includes(name));
}

/** A seed for the quick run: its cases have every row, and only one of them is a pull request. */
export function findSeed(count: number, from: number) {
  for (let seed = from; seed < from + 100_000; seed++) {
    const cases = drawCases(count, seed);
    const pullRequests = cases.filter(({ via }) => via === "pull request");
    if (pullRequests.length === 1 && missingFrom(cases).length === 0) return seed;
  }
  return undefined;
}

export function describeCase({ via, framework, base, changes }: Case) {
  return `${via}: ${changes.join(", then ")}; with ${[framework, ...base].join(", ")}`;
}

export const replayCommand = (wanted: Case) => `npm run oracle -- --replay '${JSON.stringify(wanted)}'`;

/** A case as a person pasted it. */
export function parseCase(text: string): Case {
  const wanted = JSON.parse(text);
  const unknown = namesIn(wanted).filter((name) => !allNames.includes(name));
  if (unknown.length > 0) throw new Error(`tests/oracle/ingredients.ts has no "${unknown[0]}".`);
  return withWhatItNeeds(wanted);
}
