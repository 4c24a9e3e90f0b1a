import fc from "fast-check";
import { expect, test } from "vitest";
import { fence } from "../../src/text/fence.ts";
import { fencedBlocks, imageAddresses, visibleText } from "../../src/text/markdown.ts";

const tagLetters = [..."SECRET"].map((letter) => String.fromCodePoint(0xe0000 + letter.charCodeAt(0)));

test.each([
  ["a comment in a line", "a <!-- SECRET --> b"],
  ["a comment block", "a\n\n<!--\n\nSECRET\n\n-->\nb"],
  ["a comment that never closes", "a\n\n<!-- SECRET"],
  ["a fence inside a comment", "<!--\n```\nSECRET\n```\n-->"],
  ["a comment inside a block of HTML", "<details><!-- SECRET --></details>"],
  ["a comment after a byte order mark", "\uFEFFa `b` <!-- SECRET -->"],
  ["a comment inside a tag that GitHub disarms", "<textarea><!-- SECRET --></textarea>"],
  ["a declaration that never closes", "<!DOCTYPE SECRET"],
  ["an instruction that never closes", "<?x SECRET"],
  ["an attribute with a bracket in it", '<div title="a > SECRET">b</div>'],
  ["the rest of a closing tag", "<div>a</div SECRET>"],
  ["a processing instruction", "a <?x SECRET ?> b"],
  ["an unused link definition", "[//]: # (SECRET)"],
  ["a used definition's title", '[a][b]\n\n[b]: https://example.com "SECRET"'],
  ["a link's title", '[a](https://example.com "SECRET")'],
  ["an image's description", "![`SECRET`](https://example.com/a.png)"],
  ["an attribute", '<img alt="SECRET" src="a.png">'],
  ["the rest of a fence's first line", "```js SECRET\ncode\n```"],
])("%s is dropped", (_, markdown) => {
  expect(visibleText(markdown)).not.toContain("SECRET");
});

test("invisible characters are dropped, but emoji and Persian keep their joiners", () => {
  expect(visibleText(`a\u200Bb\u202Ec${tagLetters.join("")}&#8203;d\u200De`)).toBe("abcde");
  const joined = "👩‍💻 ❤️ می‌خواهم";
  expect(visibleText(joined)).toBe(joined);
});

test("ordinary text is left as it was typed", () => {
  const text =
    "# Title\r\n\r\n- *a* [b](https://example.com) Map<K extends string>\r\n\r\n> c `<!-- d -->`\t1 < 2";
  expect(visibleText(text)).toBe(text);
});

test("HTML that hides nothing is left as it was typed", () => {
  const text = "<details><Summary>a &amp; b &nvlt; 1 < 2</Summary><br/>\n<title>c</title></details>";
  expect(visibleText(text)).toBe(text);
});

test("fenced code survives byte for byte", () => {
  const piece = fc.constantFrom("<!--", "-->", "\u200B", "`", "```", "\n", "a", " ", "![x](y)", "&#8203;");
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const block = fence(pieces.join(""), "text");
      expect(visibleText(`before <!-- x -->\n\n${block}\n`)).toBe(`before \n\n${block}\n`);
    }),
  );
});

test("fenced blocks are found in lists, but not in quotes, comments or indented code", () => {
  const markdown =
    "~~~a\r\n1\r\n~~~\r\n\n- item\n  ```b\n  2\n  ```\n\n> ```c\n> 3\n> ```\n\n<!--\n```d\n```\n-->\n\n    ```e\n";
  expect(fencedBlocks(markdown)).toEqual([
    { language: "a", text: "1", line: 1 },
    { language: "b", text: "2", line: 6 },
  ]);
});

test("images are found in each form that the page shows", () => {
  const markdown =
    '![a](one) ![b][r] <img width="1" src="three?a&amp;b"> `![c](no)` <!-- <img src="no"> -->\n\n[r]: two';
  expect(imageAddresses(markdown)).toEqual(["one", "two", "three?a&b"]);
});

test.each(["[", "> ", "- ", "- > ", "*a ", "<!--", "![a](", "1. a\n"])(
  "65,000 characters of %j are read",
  (piece) => {
    const text = `${piece.repeat(65_000 / piece.length)}\n\n\`\`\`x\nend\n\`\`\``;
    expect(fencedBlocks(text)).toHaveLength(piece === "<!--" ? 0 : 1);
  },
);
