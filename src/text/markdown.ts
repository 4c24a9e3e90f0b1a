import type { Nodes, Root } from "mdast";
import { fromMarkdown } from "mdast-util-from-markdown";
import { htmlTokens, type OpeningTag } from "./html.ts";

interface Span {
  start: number;
  end: number;
}

const spanOf = (node: Nodes): Span => ({
  start: node.position?.start.offset ?? 0,
  end: node.position?.end.offset ?? 0,
});

/** The parser is quadratic in these constructs, so a text that abuses one is read without it. */
const costly = [
  { pattern: /[[\]]/g, most: 2000, constructs: ["labelStartImage", "labelStartLink", "labelEnd"] },
  { pattern: /<[!?]/g, most: 500, constructs: ["htmlText"] },
  { pattern: /^[ \t>]*(?:[-+*]|\d{1,9}[.)])[ \t]/gm, most: 2000, constructs: ["list"] },
  {
    pattern: /^(?:[ \t]*(?:>|(?:[-+*]|\d{1,9}[.)])[ \t])){20}/gm,
    most: 0,
    constructs: ["list", "blockQuote"],
  },
];

function parse(markdown: string): Root {
  const abused = costly.filter(({ pattern, most }) => (markdown.match(pattern)?.length ?? 0) > most);
  const off = ["attention", ...abused.flatMap(({ constructs }) => constructs)];
  // The parser skips a byte order mark without counting it, which would shift every offset.
  return fromMarkdown(markdown.replace(/^\uFEFF/, "\n"), { extensions: [{ disable: { null: off } }] });
}

/** Nodes in document order. No recursion, because the nesting depth is the writer's choice. */
function* walk(root: Nodes, enter: (node: Nodes) => boolean = () => true): Generator<Nodes> {
  const stack = [root];
  for (let node = stack.pop(); node; node = stack.pop()) {
    yield node;
    if ("children" in node && enter(node)) for (const child of node.children.toReversed()) stack.push(child);
  }
}

const IGNORABLE = /[\p{Default_Ignorable_Code_Point}\p{Cc}]/u;
const IGNORABLE_RUN = /(?:(?![\t\n\r])[\p{Default_Ignorable_Code_Point}\p{Cc}])+/gu;
/** Emoji and several scripts need one of these after a letter of their own. */
const JOINER = /^(?:\uFE0F?\u200D|\u200C|\uFE0F)$/;

function withoutInvisibleCharacters(text: string): string {
  return text
    .replace(/&#(?:x([\da-f]{1,6})|(\d{1,7}));/gi, (entity, hex?: string, decimal?: string) => {
      const point = hex ? Number.parseInt(hex, 16) : Number(decimal);
      return point > 32 && point <= 0x10ffff && IGNORABLE.test(String.fromCodePoint(point)) ? "" : entity;
    })
    .replace(IGNORABLE_RUN, (run, at: number, whole: string) =>
      JOINER.test(run) && whole.charCodeAt(at - 1) > 127 ? run : "",
    );
}

/** To a browser all that is inside these is text. GitHub disarms them, so a comment in them is hidden like any other. */
const RAW_TEXT_TAG = /<(\/?)[stx](?=cript|tyle|itle|extarea|mp)/gi;
const LONGEST_BARE_TAG = 40;

/** The tokens of HTML in Markdown. Renaming a tag keeps its length, so the offsets hold. */
const tokensOf = (html: string) => htmlTokens(html.replace(RAW_TEXT_TAG, "<$1z"));

function visibleHtml(html: string): string {
  const parts = tokensOf(html).map((token) => {
    const source = html.slice(token.start, token.end);
    if (token.kind === "opening") return visibleTag(token, source);
    return token.kind === "closing" ? `</${source}>` : source;
  });
  return parts.join("");
}

function visibleTag(tag: OpeningTag, source: string): string {
  const name = source.slice(1, 1 + tag.name.length);
  // `Map<K extends string>` is a tag to the parser. Without a value it has nowhere to hide a sentence.
  const isBare = !source.includes("=") && source.length - `<${name} >`.length < LONGEST_BARE_TAG;
  if (isBare) return source;
  const link = linkIn(tag);
  return link ? `<${name} ${link.name}="${link.value}">` : `<${name}>`;
}

function linkIn({ attributes }: OpeningTag) {
  return attributes.find(({ name, value }) => ["src", "href"].includes(name) && /^[^"\s]+$/.test(value));
}

/** Drops what a reader of the rendered page cannot see. Code survives byte for byte. */
export function visibleText(markdown: string): string {
  const nodes = [...walk(parse(markdown))];
  const used = new Set(
    nodes.flatMap((node) =>
      node.type === "linkReference" || node.type === "imageReference" ? [node.identifier] : [],
    ),
  );
  let visible = "";
  let at = 0;
  const put = ({ start, end }: Span, text: string) => {
    if (start < at) return;
    const between = markdown.slice(at, start).replace(/<!--(?:(?!<!--)[\s\S])*?-->/g, "");
    visible += withoutInvisibleCharacters(between) + text;
    at = end;
  };
  for (const node of nodes) {
    const span = spanOf(node);
    const source = markdown.slice(span.start, span.end);
    if (node.type === "inlineCode") put(span, source);
    // The page shows nothing of a fence's first line.
    else if (node.type === "code") put(span, node.meta ? source.replace(/^(\S+)[^\r\n]*/, "$1") : source);
    else if (node.type === "html") put(span, withoutInvisibleCharacters(visibleHtml(source)));
    else if (node.type === "image") put(span, `![](${address(node.url)})`);
    else if (node.type === "imageReference") put(span, `![][${address(node.identifier)}]`);
    else if (node.type === "definition") {
      put(span, used.has(node.identifier) ? `[${node.identifier}]: ${address(node.url)}` : "");
    } else if (node.type === "link" && (node.title || /\s/.test(node.url))) {
      const label = node.children.map((child) => ("value" in child ? child.value : "")).join("");
      put(span, `[${withoutInvisibleCharacters(visibleHtml(label))}](${address(node.url)})`);
    }
  }
  put({ start: markdown.length, end: markdown.length }, "");
  return visible;
}

const address = (url: string) => withoutInvisibleCharacters(url).replace(/\s/g, "%20");

export interface FencedBlock {
  language: string;
  text: string;
  /** The line of the opening fence, from 1. */
  line: number;
}

/** The fenced blocks that the writer wrote. One in a quote is someone else's, and is left out. */
export function fencedBlocks(markdown: string): FencedBlock[] {
  const text = markdown.replace(/^\uFEFF/, "");
  if (!/```|~~~/.test(text)) return [];
  return [...walk(parse(text), (node) => node.type !== "blockquote")].flatMap((node) =>
    node.type === "code" && /^[`~]/.test(text.charAt(spanOf(node).start))
      ? [{ language: node.lang ?? "", text: node.value, line: node.position?.start.line ?? 1 }]
      : [],
  );
}

/** The offsets at which a line of ordinary text starts: not in a quote, a list, code or an HTML comment. */
export function ordinaryLineStarts(markdown: string): number[] {
  const starts: number[] = [];
  let quotingTags = 0;
  const countTags = (html: string) => {
    for (const token of tokensOf(html)) {
      if (token.kind === "text" || !["blockquote", "code", "pre"].includes(token.name)) continue;
      quotingTags = Math.max(0, quotingTags + (token.kind === "opening" ? 1 : -1));
    }
  };
  for (const block of parse(markdown).children) {
    if (block.type === "html") countTags(block.value);
    // `[staged]: go` happens to be a link definition, but to no address.
    if (block.type === "definition" && quotingTags === 0 && !/[/#]/.test(block.url))
      starts.push(spanOf(block).start);
    if (block.type !== "paragraph" && block.type !== "heading") continue;
    if (quotingTags === 0) starts.push(spanOf(block).start);
    for (const child of block.children) {
      if (child.type === "html") countTags(child.value);
      if (quotingTags > 0 || (child.type !== "text" && child.type !== "break")) continue;
      const { start, end } = spanOf(child);
      for (const match of markdown.slice(start, end).matchAll(/\r\n?|\n/g)) {
        starts.push(start + match.index + match[0].length);
      }
    }
  }
  return starts;
}

/** The addresses of the images that the page shows, in order. */
export function imageAddresses(markdown: string): string[] {
  if (!/!\[|<img/i.test(markdown)) return [];
  const nodes = [...walk(parse(markdown))];
  const defined = new Map(nodes.flatMap((n) => (n.type === "definition" ? [[n.identifier, n.url]] : [])));
  return nodes.flatMap((node) => {
    if (node.type === "image") return [node.url];
    if (node.type === "imageReference") return defined.get(node.identifier) ?? [];
    if (node.type !== "html") return [];
    return tokensOf(node.value).flatMap((token) => {
      const link = token.kind === "opening" && token.name === "img" ? linkIn(token) : undefined;
      return link?.name === "src" ? [link.value] : [];
    });
  });
}
