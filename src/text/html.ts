import { Tokenizer } from "htmlparser2";

export interface OpeningTag {
  kind: "opening";
  /** In lower case, as are the names of attributes. */
  name: string;
  attributes: { name: string; value: string }[];
  start: number;
  end: number;
}

export type HtmlToken =
  | OpeningTag
  | { kind: "closing"; name: string; start: number; end: number }
  | { kind: "text"; text: string; start: number; end: number };

/**
 * The tags and the text of some HTML, with entities decoded, and without comments and declarations.
 * It builds no tree, since the library's parser takes quadratic time on tags that are never closed.
 */
export function htmlTokens(html: string): HtmlToken[] {
  const tokens: HtmlToken[] = [];
  let tag: OpeningTag = { kind: "opening", name: "", attributes: [], start: 0, end: 0 };
  let attribute = { name: "", value: "" };
  const nameAt = (start: number, end: number) => html.slice(start, end).toLowerCase();
  const ignore = () => undefined;
  function endTag(last: number): void {
    tokens.push({ ...tag, end: last + 1 });
  }

  const tokenizer = new Tokenizer(
    { decodeEntities: true },
    {
      ontext(start, end) {
        // What is left of a tag or a declaration that never ends is reported as text.
        const isLeftOver = start < 0 || /^<[?!]$/.test(html.slice(Math.max(start - 2, 0), start));
        if (!isLeftOver) tokens.push({ kind: "text", text: html.slice(start, end), start, end });
      },
      ontextentity(point, end) {
        // One entity can stand for two characters. The second has no source of its own.
        const start = Math.max(html.lastIndexOf("&", end - 1), tokens.at(-1)?.end ?? 0);
        tokens.push({ kind: "text", text: String.fromCodePoint(point), start, end });
      },
      onopentagname(start, end) {
        tag = { kind: "opening", name: nameAt(start, end), attributes: [], start: start - 1, end };
      },
      onattribname(start, end) {
        attribute = { name: nameAt(start, end), value: "" };
        tag.attributes.push(attribute);
      },
      onattribdata(start, end) {
        attribute.value += html.slice(start, end);
      },
      onattribentity(point) {
        attribute.value += String.fromCodePoint(point);
      },
      onopentagend: endTag,
      onselfclosingtag: endTag,
      onclosetag(start, end) {
        tokens.push({ kind: "closing", name: nameAt(start, end), start, end });
      },
      onattribend: ignore,
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onprocessinginstruction: ignore,
      onend: ignore,
    },
  );
  tokenizer.write(html);
  tokenizer.end();
  return tokens;
}
