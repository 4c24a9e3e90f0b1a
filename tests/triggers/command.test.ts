import fc from "fast-check";
import { expect, test } from "vitest";
import { modesOf } from "../../src/config/modes.ts";
import { configSchema } from "../../src/config/schema.ts";
import { answers } from "../../src/triggers/answers.ts";
import { formatStaged, parseCommand, parseLabel } from "../../src/triggers/command.ts";
import { controls } from "../../src/triggers/controls.ts";
import { optionRows } from "../../src/triggers/options.ts";
import { formatTicket, parseTicket } from "../../src/triggers/ticket.ts";

const modes = modesOf(configSchema.parse({ modes: { "dep-bump": {} } }));
const parse = (body: string) => parseCommand(body, modes);

test.each([
  ["/stage IMPLEMENT keep it small", "IMPLEMENT", {}, "keep it small"],
  ["/stage TEST\r\n\r\none\r\ntwo\r\n", "TEST", {}, "one\ntwo"],
  ["/STAGE: Verify, then report", "VERIFY", {}, "then report"],
  ["\uFEFF  /stage\u00A0`refactor` - split it", "REFACTOR", {}, "split it"],
  ["Thanks!\n/stage dep-bump.", "DEP-BUMP", {}, ""],
  ["> earlier\n\n/stage TEST a\n/stage VERIFY b", "TEST", {}, "a\n/stage VERIFY b"],
  ["/stage TEST a\n---", "TEST", {}, "a\n---"],
  ["[Staged implement]: go", "IMPLEMENT", {}, "go"],
  ["**[staged TEST]** --rounds=2 go", "TEST", { rounds: 2 }, "go"],
  ["[staged TEST --no-verify] go", "TEST", { verify: false }, "go"],
  ["**[staged]** look in src/", undefined, {}, "look in src/"],
  ["/stage TEST \u2013no-review \u2014Engine Codex go", "TEST", { review: false, engine: "codex" }, "go"],
  [
    "/stage TEST --model \u201Copus[1m]\u201D --effort LOW: go",
    "TEST",
    { model: "opus[1m]", effort: "low" },
    "go",
  ],
  ["/stage VERIFY --with #41, #42 --with 7 both", "VERIFY", { with: [41, 42, 7] }, "both"],
  ["/stage TEST \u2014 mind --no-verify", "TEST", {}, "mind --no-verify"],
  ["/stage TEST -- --verbose is broken", "TEST", {}, "--verbose is broken"],
  ["/stage TEST\n- one\n- two", "TEST", {}, "- one\n- two"],
  ["/stage TEST `$(id)` ${{ secrets.X }}", "TEST", {}, "`$(id)` ${{ secrets.X }}"],
])("%j stages and runs", (body, mode, options, guidance) => {
  expect(parse(body)).toEqual({ kind: "stage", hold: false, mode, options, guidance });
});

test.each([
  "> /stage TEST",
  "> quoted\n/stage TEST",
  "<blockquote>\n\n/stage TEST\n\n</blockquote>",
  "`/stage TEST`",
  "`a\n/stage TEST`",
  "~~~\n/stage TEST\n~~~",
  "    /stage TEST",
  "<!--\n\n/stage TEST\n\n-->",
  "a <!--\n/stage TEST -->",
  "type /stage TEST to go on",
  "/staged TEST",
  "thanks @dangeresque",
  "> @dangeresque why?",
  "@dangeresque/core is out",
  "@dangeresque-fan look",
  "/dangeresque/issue-3 is the branch",
  "[staged](https://example.com) rollout",
  "",
])("%j is no command", (body) => {
  expect(parse(body)).toBeUndefined();
});

test.each([
  ["/stage REFCTOR", "`REFACTOR`"],
  ["/stage", "mode is missing"],
  ["/stage --hold wait", "mode is missing"],
  ["/stage TEST --no-reveiw", "`--no-review`"],
  ["/stage TEST --engine codx", "`--engine codex`"],
  ["/stage TEST --rounds 0", "from 1 to 20"],
  ["/stage TEST --model", "a model's name"],
  ["/stage TEST --model --hold", "a model's name"],
  ["/stage TEST --hold=false", "takes no value"],
  ["/dangeresque stpo", "`/dangeresque stop`"],
  ["/dangeresque implement", "`/stage IMPLEMENT`"],
  ["/dangeresque retry --hold", "cannot be held"],
  ["/stage x@everyone", "`x@everyone`"],
])("%j runs nothing and is told about %s", (body, hint) => {
  const command = parse(body);
  expect(command.kind).toBe("mistake");
  expect(`${command.message} ${command.suggestion}`).toContain(hint);
});

test("controls take options and guidance, and a bare one asks for help", () => {
  expect(parse("/Dangeresque FIX --engine codex rename it")).toMatchObject({
    control: { action: "fix" },
    options: { engine: "codex" },
    guidance: "rename it",
  });
  for (const body of ["/dangeresque", "/dangeresque --help"]) expect(parse(body).control.name).toBe("help");
});

test.each([
  ["@dangeresque why not a loop?", "ask", "why not a loop?"],
  ["Hm.\r\n@Dangeresque, is it **fixed**?\r\nReally?", "ask", "is it **fixed**?\nReally?"],
  ["@dangeresque[bot]: fixed yet?", "ask", "fixed yet?"],
  ["@dangeresque\nfix or feature?", "ask", "fix or feature?"],
  ["/dangeresque ask stop or go?", "ask", "stop or go?"],
  ["/stage ask why?", "ask", "why?"],
  ["@dangeresque fix the name", "fix", "the name"],
  ["@dangeresque STOP!", "stop", ""],
  ["@dangeresque", "help", ""],
  ["@dangeresque thanks\n/dangeresque retry", "retry", ""],
])("%j is the command %s", (body, name, guidance) => {
  expect(parse(body)).toMatchObject({ kind: "control", control: { name }, guidance });
});

test("a mention may stand before a mode, and a repository's own ASK is staged like any other", () => {
  expect(parse("@dangeresque /stage TEST more")).toMatchObject({ kind: "stage", mode: "TEST" });
  const own = modesOf(configSchema.parse({ modes: { ask: { instructions: "List open questions." } } }));
  expect(parseCommand("/stage ASK go", own)).toMatchObject({ kind: "stage", mode: "ASK" });
  expect(parseLabel("dangeresque:ask", own)).toMatchObject({ kind: "stage", mode: "ASK" });
  expect(parseCommand("@dangeresque why?", own)).toMatchObject({ control: { action: "ask" } });
});

test("every row of the tables works", () => {
  for (const { name, action } of controls) expect(Boolean(action)).toBe(!(name in answers));
  for (const { name, example = "" } of optionRows) {
    expect(parse(`/stage TEST --${name} ${example}`)).toMatchObject({ kind: "stage", guidance: "" });
  }
});

test("labels name a mode in any case", () => {
  expect(parseLabel("Dangeresque: implement", modes)).toMatchObject({ mode: "IMPLEMENT" });
  expect(parseLabel("dangeresque:tset", modes)).toMatchObject({ kind: "mistake" });
  expect(parseLabel("bug", modes)).toBeUndefined();
});

test("what the CLI posts reads back as what was staged", () => {
  const piece = fc.constantFrom("--hold", "--x", "-", "\u2014", " ", "\n", "```", "a", ":", "> ", "=", "*");
  fc.assert(
    fc.property(fc.array(piece), fc.boolean(), (pieces, hold) => {
      const staged = { mode: "TEST", hold, guidance: pieces.join("").trim(), options: { with: [1, 2] } };
      expect(parse(formatStaged(staged))).toEqual({ kind: "stage", ...staged });
    }),
  );
});

test("a ticket has exactly one spelling", () => {
  for (const text of [
    "7-comment-9",
    "7-label-9",
    "7-review-8-9",
    "7-inline-8-9",
    "7-summary-8-9",
    "7-merge-8",
    `7-ci-${"a".repeat(40)}`,
  ]) {
    expect(formatTicket(parseTicket(text))).toBe(text);
  }
  for (const text of [
    "07-comment-9",
    "7-comment-9-1",
    "7-comment-9e0",
    "7-review-8",
    "7-ci-main",
    "7-cli-1",
    "",
  ]) {
    expect(parseTicket(text)).toBeUndefined();
  }
});
