import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { stepsOf, wordsOf } from "../../src/text/shell.ts";
import { shellLine, shellWord } from "../../src/text/shell-word.ts";

const cut = (script, operators?) =>
  stepsOf(script, operators).flatMap(({ text, operator }) => (operator ? [text, operator] : [text]));

test.each([
  ["tsc && jest 2>&1 | tee log", ["tsc", "&&", "jest 2>&1", "|", "tee log"]],
  ["a || b; c &\n\nd", ["a", "||", "b", ";", "c", "&", "d"]],
  [`echo 'a && b' "c; d" e\\;f`, [`echo 'a && b' "c; d" e\\;f`]],
  ["jest $(ls a && ls b) `c; d` && e", ["jest $(ls a && ls b) `c; d`", "&&", "e"]],
  ["# it's first\r\na \\\n  b # && c\r\nd", ["a \\\n  b", "\n", "d"]],
  ["(cd web && jest)", ["(cd web", "&&", "jest)"]],
  ["python <<END\na; b\nEND\nc", ["python <<END\na; b\nEND\n", "\n", "c"]],
  ["echo 'never closed; a", ["echo 'never closed; a"]],
  [`${"$(".repeat(40)}a; b`, [`${"$(".repeat(40)}a; b`]],
  ["  ", []],
])("%j has the steps %j", (script, expected) => {
  expect(cut(script)).toEqual(expected);
});

test("only the chosen operators cut", () => {
  expect(cut("a | b || c && d", ["&&"])).toEqual(["a | b || c", "&&", "d"]);
});

test("a word has its value and its source, and a redirection is no word", () => {
  expect(stepsOf(`mocha "my tests"/*.js 2> log $(ls a)`)[0].words).toEqual([
    { value: "mocha", source: "mocha" },
    { value: "my tests/*.js", source: '"my tests"/*.js' },
    { value: "$_", source: "$(ls a)" },
  ]);
});

test.each([
  ["web", "cd web"],
  ["my app", "cd 'my app'"],
  ["packages/@shop", "cd packages/\\@shop"],
  ["it's", `cd "it's"`],
])("a command for people names the folder %j as in %s", (folder, expected) => {
  expect(shellLine(["cd", folder])).toBe(expected);
});

test("quoted text reaches a program, and our own reader, as it was", () => {
  const texts = ["", "a b", "it's $HOME `id`", "it's!", 'a"b\\', "a\nb", "*", "~", "#a", "$(id);&|<>{a,b}"];
  for (const quoted of [shellLine(texts), texts.map(shellWord).join(" ")]) {
    const printed = execFileSync("/bin/sh", ["-c", `printf '%s\\0' ${quoted}`], { encoding: "utf8" });
    expect(printed.split("\0").slice(0, -1)).toEqual(texts);
    expect(wordsOf(quoted).map(({ value }) => value)).toEqual(texts);
  }
});
