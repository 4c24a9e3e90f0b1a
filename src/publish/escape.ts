import { clip } from "../text/clip.ts";
import { plainLine, withoutControls } from "../text/controls.ts";
import { fence } from "../text/fence.ts";

// Text is rewritten into a small part of Markdown that every renderer reads alike, so safety does not
// depend on agreeing with GitHub's parser. Entities are used because a bare URL swallows a backslash.

const BREAK = "\u200b";
const FENCE_OPENING = /^([ \t>]*(?:(?:[-*+]|\d{1,9}[.)])[ \t]+)?)(`{3,}|~{3,})(.*)/s;
/** GitHub draws or acts on these, where it would only colour another language. */
const LIVE_LANGUAGES = /^(?:mermaid|geojson|topojson|stl|math|suggestion)$/i;
const CLOSING_KEYWORD =
  /(?<![a-z])(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)(?=[^a-z\d]+(?:\d|gh-\d|https?:|[\w.-]{1,100}\/))/gi;
const ACTIVE = /\\[\\`<&[\]]|\\$|[<`]|&(?=#?\w{1,32};)|(?<=!)\[|\](?=[(:]|$)|~(?=~~)|(?<![a-z\d])@(?=\S)/gi;
/** `pkg/__init__.py`, `__init__.py` and `__tests__/a.js`, but not `__important__`. */
const BOLD_IN_PATH = /(?<=\/)__\w{1,100}__|__\w{1,100}__(?=\/|\.\w)/g;

const entity = (character: string) => (character === "<" ? "&lt;" : `&#${character.codePointAt(0)};`);

/**
 * Markdown from a model or a user, unable to mention anyone, close an issue, load an image, hide a link's
 * target, write HTML or leave a block open. Code in fences is kept byte for byte. It must start a line.
 */
export function inertMarkdown(text: string): string {
  const lines = text.split(/(?<=\n|\r(?!\n))/);
  let output = "";
  let prose = "";
  for (let at = 0; at < lines.length; ) {
    const block = readFence(lines, at);
    if (block) {
      output += `${inertProse(prose)}${fence(block.code, block.language)}\n`;
      prose = "";
      at = block.next;
    } else prose += lines[at++];
  }
  return (output + inertProse(prose)).trimEnd();
}

/** The same on one line, which starts no block of its own. */
export function inertLine(text: string): string {
  return inertProse(plainLine(text)).replace(/^[#>=+|-]|^\*(?= )/, entity);
}

/** The same for a cell of a table. */
export function inertCell(text: string): string {
  return inertLine(text).replace(/\\?\|/g, entity("|"));
}

/** A path or a name, shown as code. It is safe in a line of text and in a table. */
export function inertCode(text: string): string {
  const line = withoutControls(text).replace(/[\r\n]+/g, " ");
  return /^[^`|]+$/.test(line) && line.trim() && !line.endsWith("\\") ? `\`${line}\`` : htmlCode(line);
}

/** For text that GitHub reads without Markdown, such as a title, which can become a commit's subject. */
export function inertPlain(text: string): string {
  return withoutClosingKeywords(plainLine(text)).replace(/(?<![a-z\d])@(?=\S)/gi, `@${BREAK}`);
}

/** As much of a text as fits once it is inert. Cutting afterwards could leave a fence open. */
export function inertWithin(text: string, most: number): { markdown: string; cut: boolean } {
  for (let room = most; ; room = Math.floor(room * 0.8)) {
    const markdown = inertMarkdown(clip(text, Math.max(room, 1)));
    if (markdown.length <= most || room <= 1) return { markdown, cut: text.length > room };
  }
}

function readFence(lines: string[], start: number) {
  const [, prefix = "", marker, info = ""] = FENCE_OPENING.exec(lines[start] ?? "") ?? [];
  if (!marker || (marker.startsWith("`") && info.includes("`"))) return undefined;
  const margin = prefix.includes(">") ? /^[ \t>]*/ : /^[ \t]*/;
  const word = /^[\w+#.-]{1,30}/.exec(info.trim())?.[0] ?? "";
  let code = "";
  let next = start + 1;
  while (next < lines.length) {
    const whole = lines[next++] ?? "";
    const line = whole.slice(margin.exec(whole.slice(0, prefix.length))?.[0].length);
    if (/^ {0,3}(`+|~+)\s*$/.exec(line)?.[1]?.startsWith(marker)) break;
    code += line;
  }
  return { code, language: LIVE_LANGUAGES.test(word) ? "" : word, next };
}

function inertProse(given: string): string {
  const text = withoutControls(given);
  let output = "";
  let from = 0;
  for (const { start, end, ticks } of codeSpans(text)) {
    const before = text.slice(from, start);
    const span = text.slice(start, end);
    // A table splits a span at a pipe, and a URL or a neighbouring span swallows its opening.
    const holds = !span.includes("|") && (start === 0 || /\s[("'*_]{0,3}$|^[("'*_]{1,3}$/.test(tail(start)));
    output += inertWords(before) + (holds ? span : htmlCode(span.slice(ticks, -ticks)));
    from = end;
  }
  return output + inertWords(text.slice(from));

  function tail(end: number): string {
    return text.slice(Math.max(0, end - 4), end);
  }
}

/** Spans that open and close on one line, found in one pass. */
function* codeSpans(text: string) {
  for (const line of text.matchAll(/[^\r\n]+/g)) {
    const runs = [...line[0].matchAll(/`+/g)];
    const nearest = new Map<number, number>();
    const closers: (number | undefined)[] = new Array(runs.length);
    for (const [at, run] of [...runs.entries()].reverse()) {
      closers[at] = nearest.get(run[0].length);
      nearest.set(run[0].length, at);
    }
    for (let at = 0; at < runs.length; at++) {
      const [opening, closing] = [runs[at], runs[closers[at] ?? -1]];
      // Three backticks could open a fence, and GitHub's parser gives up on very long runs.
      if (!opening || !closing || opening[0].length > 2 || line[0][opening.index - 1] === "\\") continue;
      const ticks = opening[0].length;
      yield { start: line.index + opening.index, end: line.index + closing.index + ticks, ticks };
      at = closers[at] ?? at;
    }
  }
}

function inertWords(text: string): string {
  return withoutClosingKeywords(text)
    .replace(ACTIVE, (found) => (found === "@" ? `@${BREAK}` : entity(found.slice(-1))))
    .replace(/\S+/g, withoutBoldInPath);
}

function withoutBoldInPath(word: string): string {
  // GitHub reads neither markup nor entities in an address.
  if (/:\/\/|www\./.test(word)) return word;
  return word.replace(BOLD_IN_PATH, (name) => name.replaceAll("_", entity("_")));
}

function withoutClosingKeywords(text: string): string {
  return text.replace(CLOSING_KEYWORD, (word) => word[0] + BREAK + word.slice(1));
}

function htmlCode(text: string): string {
  return `<code>${text.replace(/[!#&*:<>@[\\\]_`|~$]/g, entity)}</code>`;
}
