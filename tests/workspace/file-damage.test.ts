import { expect, test } from "vitest";
import { harmBetween } from "../../src/workspace/file-damage.ts";

const latin1 = (text) => Buffer.from(text, "latin1");
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
const [lf, crlf] = ["a\n", "a\r\n"].map((line) => (count) => line.repeat(count));

test.each([
  ["a Latin-1 byte is replaced", latin1("café\n"), "caf\uFFFD\n", ["replaced_bytes"]],
  ["it is replaced beside new accents", latin1("café\n"), "caf\uFFFD éé\n", ["replaced_bytes"]],
  ["a UTF-8 character is replaced", "a — b\n", "a \uFFFD\uFFFD b\n", ["replaced_bytes"]],
  ["U+FFFD is typed", "café\n", "café \uFFFD\n", []],
  ["Latin-1 becomes UTF-8", latin1("café\n"), "café\n", ["encoding"]],
  ["UTF-8 becomes Latin-1", "café\n", latin1("café\n"), ["encoding"]],
  ["the only Latin-1 line is deleted", latin1("a\ncafé\n"), "a\n", []],
  ["UTF-16 becomes UTF-8 with LF", utf16(crlf(2)), lf(2), ["encoding", "line_endings"]],
  ["UTF-16 is edited", utf16(crlf(2)), utf16(crlf(3)), []],
  ["a byte order mark goes", "\uFEFFa\n", "b\n", ["byte_order_mark"]],
  ["a byte order mark comes", "a\n", "\uFEFFb\n", ["byte_order_mark"]],
  ["CRLF becomes LF", crlf(3), lf(4), ["line_endings"]],
  ["LF becomes CRLF", lf(3), crlf(3), ["line_endings"]],
  ["a mixed file is evened out", lf(60) + crlf(40), lf(100), ["line_endings"]],
  ["a mixed file is evened out to CRLF", lf(60) + crlf(40), crlf(100), ["line_endings"]],
  ["a few lines get LF", crlf(20), crlf(17) + lf(3), []],
  ["many LF lines are added", crlf(5), crlf(5) + lf(50), []],
  ["one stray CRLF goes", lf(20) + crlf(1), lf(30), []],
  ["a first line ending comes", "a", crlf(2), []],
  ["a file is emptied", `\uFEFF${crlf(3)}`, "", []],
  ["a binary file changes", latin1("\0é\r\n"), "\0\uFFFD\n", []],
])("%s", (_, before, after, kinds) => {
  expect(harmBetween(Buffer.from(before), Buffer.from(after)).map(({ kind }) => kind)).toEqual(kinds);
});
