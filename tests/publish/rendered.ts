import fc from "fast-check";
import { fromMarkdown } from "mdast-util-from-markdown";

const nodesIn = (node) => [node, ...(node.children ?? []).flatMap(nodesIn)];

export const nodesOf = (markdown) => nodesIn(fromMarkdown(markdown));

/** The words that GitHub scans for mentions and closing keywords: everything outside code. */
export function proseOf(markdown) {
  let inCode = false;
  const parts = nodesOf(markdown).map((node) => {
    if (node.type === "html" && /^<\/?code>$/.test(node.value)) inCode = node.value === "<code>";
    if (node.type === "text") return inCode ? "§" : node.value;
    return ["code", "inlineCode"].includes(node.type) ? "§" : " ";
  });
  return parts.join("");
}

export const MENTION = /(?<![a-z\d])@[a-z\d]/i;
export const CLOSING = /\b(close[sd]?|fix(e[sd])?|resolve[sd]?):?\s+(#\d|[\w-]+\/[\w-]+#\d|https:)/i;

const pieces = [
  ...[
    "`",
    "``",
    "```",
    "~~~",
    "\n```\n",
    "\n",
    "\n\n",
    "\r",
    "\r\n",
    " ",
    "    ",
    "\t",
    "\\",
    "|",
    "*",
    "_",
    "**",
  ],
  ...["> ", "- ", "1. ", "# ", "[", "]", "(", ")", "!", ":", "<", ">", "&", "@", "a", "é", "😀", "\0"],
  ...["@evil", "&#64;evil", "&commat;evil", "@evil/team", "Fixes #99", "closes: o/r#99", "resolved ", "#99"],
  ...["![x](https://evil.test/i.png)", "[x]: https://evil.test", "![x]", "[x](https://evil.test)"],
  ...["<img src=https://evil.test>", "</details>", "</code>", "<!-- evil", "-->", "<!-- /SUMMARY -->"],
  ...["https://evil.test/", "<https://evil.test>"],
];

/** Text made of the pieces that Markdown and GitHub give a meaning to. */
export const hostile = fc
  .array(fc.constantFrom(...pieces), { maxLength: 25, size: "max" })
  .map((all) => all.join(""));
