import { expect, test } from "vitest";
import { readChoice } from "../../src/knowledge/follow-ups.ts";
import { acceptableRules, withRules } from "../../src/knowledge/lessons.ts";
import { whyStale } from "../../src/knowledge/memory/entries.ts";
import { newEntry } from "../../src/knowledge/memory/entry.ts";
import { relatedTo, searchMemory } from "../../src/knowledge/memory/search.ts";
import { readFollowUps } from "../../src/knowledge/notes.ts";

const at = new Date("2030-01-01");
const memory = (subject, title, detail = "") => ({
  subject,
  entry: newEntry({ kind: "finding", title, detail }, at),
});
const memories = [
  memory(
    "Three mugs cost the same as one",
    "cartTotal() never reads an item's quantity",
    "The page shows it to users.",
  ),
  memory("Login fails after an hour", "The session token expires and is not refreshed"),
  memory("Export is slow", "The CSV export runs one SQL query for each order"),
  memory("购物车总价错误", "购物车没有乘以数量"),
];

test.each([
  ["Cart totals are off for large quantities", "", [0]],
  ["Wrong sum", "With a quantity of 2 the total in the cart is too low.", [0]],
  ["Sessions expire too early", "", [1]],
  ["购物车数量不对", "", [3]],
  ["The cart icon is blurry", "It looks bad on the page for users.", []],
  ["Tests fail on main", "The error is in src/index.js. Please fix this bug.", []],
  ["", "", []],
])("the issue %j is reminded of the right entries", (title, text, expected) => {
  expect(relatedTo(memories, { title, text })).toEqual(expected.map((index) => memories[index]));
});

test("an issue is reminded of research whose verdict, and no finding, shares its words", () => {
  const research = {
    ...memory("Do we need a decimal library?", "Integer sums are exact"),
    verdict: "Round each discount.",
  };
  const issue = { title: "Round percentage discounts", text: "" };
  expect(relatedTo([...memories, research], issue)).toEqual([research]);
});

test("a person can search by part of a word, a typo, a tag or an id", () => {
  for (const text of ["EXPO", "exporr", "data", memories[2].entry.id])
    expect(searchMemory(memories, text)).toEqual([memories[2]]);
});

test("an entry goes stale with age", async () => {
  const after = (days) =>
    whyStale(memories[0].entry, { now: new Date(+at + days * 86_400_000), freshDays: 90 });
  expect([await after(90), await after(91)]).toEqual([
    undefined,
    "it was last verified more than 90 days ago",
  ]);
});

test("follow-ups are read however they are decorated", () => {
  const report = `## Follow ups
- [P1] Refunds ignore tax — refund() uses the net price. Done when: a test covers it; totals match
* **p3:** **Rename \`qty\`** - it is unclear
  - Acceptance: no \`qty\` is left
1. Drop the unused logger`;
  expect(readFollowUps(report)).toEqual([
    {
      priority: "P1",
      title: "Refunds ignore tax",
      detail: "refund() uses the net price.",
      acceptance: ["a test covers it", "totals match"],
    },
    { priority: "P3", title: "Rename `qty`", detail: "it is unclear", acceptance: ["no `qty` is left"] },
    { priority: "P2", title: "Drop the unused logger", detail: "", acceptance: [] },
  ]);
});

test("follow-ups are chosen as people type it, and a slip chooses nothing", () => {
  for (const typed of [
    "create 1 3",
    "Create [1 3]",
    "create #1, #3.",
    "create 1 and 3\r\nThanks, and 2 can wait",
  ])
    expect(readChoice(typed, 3)).toEqual({ create: true, numbers: [1, 3] });
  expect(readChoice("create 1–3", 3).numbers).toEqual([1, 2, 3]);
  expect(readChoice("", 3).create).toBe(false);
  for (const typed of ["create 4", "create 0", "create 3-1", "create not 2", "craete", "1 3"])
    expect(() => readChoice(typed, 3)).toThrow();
});

test("a rule is one visible line that the file does not have yet", () => {
  const good = "Wrap prices in `<Money>`, never in a bare number.";
  const texts = [
    "keep money in cents",
    "A\n# B",
    "A <!-- B -->",
    "A\u202eB",
    "A <b hidden>",
    "See [x](y)",
    "x".repeat(401),
    "",
    good,
    good,
  ];
  const rules = acceptableRules(
    texts.map((rule) => ({ audience: "worker", rule, because: "" })),
    { worker: "- Keep money in cents.\n" },
  );
  expect(withRules("- Keep money in cents.\n", rules)).toBe(`- Keep money in cents.\n- ${good}\n`);
});
