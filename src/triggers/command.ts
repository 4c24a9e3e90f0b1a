import { askMode, type Mode } from "../config/modes.ts";
import type { RunOptions } from "../records/request.ts";
import { withUnixLineEnds } from "../text/decode.ts";
import { codeSpan } from "../text/fence.ts";
import { ordinaryLineStarts } from "../text/markdown.ts";
import { nearest } from "../text/nearest.ts";
import { type Control, controls } from "./controls.ts";
import { type CommentOptions, formatOptions, optionRows, withValue } from "./options.ts";

export interface Mistake {
  kind: "mistake";
  message: string;
  suggestion: string;
}

export type Command =
  | { kind: "stage"; mode?: string; hold: boolean; options: RunOptions; guidance: string }
  | { kind: "control"; control: Control; options: RunOptions; guidance: string }
  | Mistake;

/** Modes by upper-case name, as `modesOf` gives them. */
export type ModeNames = ReadonlyMap<string, Mode>;

export const LABEL_PREFIX = "dangeresque:";

const SLASH = /[^\S\n]*\/(stage|dangeresque)(?::|(?=\s|$))/iy;
const BRACKET = /[^\S\n]*(?:\*\*|__)?\[staged(?:[^\S\n]+([^\]\n]{0,200}))?\](?![([])(?::?(?:\*\*|__))?:?/iy;
/** `@dangeresque, why`, but not `@dangeresque-bot` or `@dangeresque/core`. */
const MENTION = /[^\S\n]*@dangeresque(?:\[bot\])?(?:[:,]|(?=[\s?!]|$))/iy;
/** ` /stage` or ` stage`, after a mention. */
const STAGE_WORD = /^[^\S\n]*\/?stage(?::|(?=\s))/i;
// Phones and word processors turn two hyphens into a dash.
const OPTION = /\s*(?:--|[\u2013\u2014\u2212]-?)([a-z][\w\u2010\u2011-]*)(?:=(\S*)|[:,.;]?(?=\s|$))/iy;

/** A test cheap enough for every comment that GitHub sends. */
const COMMAND_LINE = /^\u200B*[^\S\r\n\u2028\u2029]*(?:\/stage|[/@]dangeresque|(?:\*\*|__)?\[staged)/im;
/** Parsing a long comment takes time, which a stranger must not be able to make the App spend. */
const LONGEST_PARSED_UNVETTED = 5000;

const quoted = (word: string) => codeSpan(word.slice(0, 60));
const mistake = (message: string, suggestion: string): Mistake => ({ kind: "mistake", message, suggestion });

function matchAt(pattern: RegExp, text: string, at: number) {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function findOpening(body: string) {
  if (!COMMAND_LINE.test(body)) return undefined;
  const text = withUnixLineEnds(body).replace(/^[\uFEFF\u200B]+/, "");
  const starts = ordinaryLineStarts(text);
  for (const at of starts) {
    const slash = matchAt(SLASH, text, at);
    if (slash) return { form: slash[1]?.toLowerCase(), rest: text.slice(at + slash[0].length) };
    const bracket = matchAt(BRACKET, text, at);
    if (!bracket) continue;
    const inside = bracket[1]?.trim();
    const rest = text.slice(at + bracket[0].length);
    return inside ? { form: "stage", rest: `${inside} ${rest}` } : { form: "next", rest };
  }
  // A mention counts only where nothing else does: it may be a greeting above the command.
  for (const at of starts) {
    const mention = matchAt(MENTION, text, at);
    if (mention) return afterMention(text.slice(at + mention[0].length));
  }
  return undefined;
}

/** Before a known command, a mention is that command. Before anything else it asks a question. */
function afterMention(rest: string) {
  if (STAGE_WORD.test(rest)) return { form: "stage", rest: rest.replace(STAGE_WORD, "") };
  const word = firstWord(rest).word.toLowerCase();
  const isCommand = rest.trim() === "" || controls.some(({ name }) => name === word);
  return { form: "dangeresque", rest: isCommand ? rest : `ask ${rest}` };
}

function firstWord(text: string) {
  const [taken = "", typed = ""] = /^[^\S\n]*([^\s:,;]*)[:,;]?/.exec(text) ?? [];
  return { word: typed.replace(/^[`*]{1,2}|[`*.!?]{1,3}$/g, ""), rest: text.slice(taken.length) };
}

/** Which command a comment holds, as far as that needs no config: `stage`, a control's name, or `mistake`. */
export function commandName(body: string): string | undefined {
  const opening = findOpening(body);
  if (!opening) return undefined;
  if (opening.form !== "dangeresque") return "stage";
  const command = parseCommand(body, new Map());
  return command?.kind === "control" ? command.control.name : "mistake";
}

/** False for a comment that surely holds no command. It needs no config. */
export function mayHoldCommand(body: string): boolean {
  return body.length > LONGEST_PARSED_UNVETTED ? COMMAND_LINE.test(body) : findOpening(body) !== undefined;
}

/** The first command in a comment. Its guidance runs to the comment's end. */
export function parseCommand(body: string, modes: ModeNames): Command | undefined {
  const opening = findOpening(body);
  if (!opening) return undefined;
  if (opening.form === "next") return stage(undefined, opening.rest);
  const { word, rest } = firstWord(opening.rest);
  if (opening.form === "dangeresque") return control(word.toLowerCase() || "help", rest, modes);
  return inMode(word, rest, modes);
}

function inMode(word: string, rest: string, modes: ModeNames): Command {
  const name = word.toUpperCase();
  // A question is never staged, or later runs would take it for guidance.
  if (modes.get(name) === askMode) return control("ask", rest, modes);
  return unknownMode(word, modes) ?? stage(name, rest);
}

/** What adding a label asks for. Undefined if the label is not one of ours. */
export function parseLabel(label: string, modes: ModeNames): Command | undefined {
  if (!label.toLowerCase().startsWith(LABEL_PREFIX)) return undefined;
  const word = label.slice(LABEL_PREFIX.length).trim();
  return inMode(word, "", modes);
}

/** The comment that `dangeresque stage` posts. With `hold` it starts no run. */
export function formatStaged(staged: {
  mode?: string;
  guidance: string;
  hold?: boolean;
  options?: RunOptions;
}) {
  const opening = staged.mode ? `**[staged ${staged.mode.toUpperCase()}]**` : "**[staged]**";
  const line = [opening, ...formatOptions({ ...staged.options, hold: staged.hold })].join(" ");
  // A lone `--` ends the options. A paragraph of its own lets the guidance open with a fence or a list.
  return `${line}${matchAt(OPTION, staged.guidance, 0) ? " --" : ""}\n\n${staged.guidance}`;
}

function unknownMode(word: string, modes: ModeNames): Mistake | undefined {
  const names = [...modes.keys()];
  if (names.includes(word.toUpperCase())) return undefined;
  const all = `The modes are ${names.join(", ")}.`;
  if (!/^[\p{L}\d]/u.test(word)) {
    return mistake("The mode is missing.", `Put it first, as in \`/stage IMPLEMENT your guidance\`. ${all}`);
  }
  return mistake(`There is no mode ${quoted(word)}.`, `Did you mean \`${nearest(word, names)}\`? ${all}`);
}

function stage(mode: string | undefined, rest: string): Command {
  const read = readOptions(rest);
  if ("kind" in read) return read;
  const { hold = false, ...options } = read.options;
  return { kind: "stage", mode, hold, options, guidance: read.guidance };
}

function control(name: string, rest: string, modes: ModeNames): Command {
  const found = controls.find((row) => row.name === name.replace(/^[-\u2013\u2014]{1,2}/, ""));
  if (!found) {
    const modeNames = [...modes.keys()];
    const near = nearest(name, [...controls.map((row) => row.name), ...modeNames]) ?? "help";
    const meant = modeNames.includes(near) ? `/stage ${near}` : `/dangeresque ${near}`;
    return mistake(`There is no command ${quoted(name)}.`, `Did you mean \`${meant}\`?`);
  }
  const read = readOptions(rest);
  if ("kind" in read) return read;
  const { hold, ...options } = read.options;
  if (hold)
    return mistake(`\`${found.name}\` cannot be held.`, "Leave out `--hold`, or use it with `/stage`.");
  return { kind: "control", control: found, options, guidance: read.guidance };
}

function readOptions(text: string): { options: CommentOptions; guidance: string } | Mistake {
  let options: CommentOptions = {};
  let at = 0;
  for (let match = matchAt(OPTION, text, at); match; match = matchAt(OPTION, text, at)) {
    const name = (match[1] ?? "").toLowerCase().replace(/[_\u2010\u2011]/g, "-");
    const row = optionRows.find((candidate) => candidate.name === name);
    if (!row) {
      const near = nearest(
        name,
        optionRows.map((candidate) => candidate.name),
      );
      return mistake(`There is no option ${quoted(`--${name}`)}.`, `Did you mean \`--${near}\`?`);
    }
    at += match[0].length;
    if (row.sets !== undefined) {
      if (match[2] !== undefined)
        return mistake(`\`--${name}\` takes no value.`, `Write \`--${name}\` alone.`);
      options = { ...options, [row.key]: row.sets };
      continue;
    }
    const next = match[2] === undefined ? matchAt(/[^\S\n]+(#?\d+(?:, ?#?\d+)+|\S+)/y, text, at) : null;
    at += next?.[0].length ?? 0;
    const word = (match[2] ?? next?.[1] ?? "").replace(
      /^["'`\u2018\u201C]|["'`\u2019\u201D]?[:,.;]?$| /g,
      "",
    );
    const valid = withValue(options, row, word);
    if (!valid) {
      const wanted = row.choices ? `one of ${row.choices.join(", ")}` : row.expects;
      const example = (word && row.choices && nearest(word, row.choices)) || row.example;
      return mistake(
        `\`--${name}\` takes ${wanted}${word ? `, not ${quoted(word)}` : ""}.`,
        `Write it like \`--${name} ${example}\`.`,
      );
    }
    options = valid;
  }
  const guidance = text.slice(at).replace(/^[^\S\n]*(?:--|[-:\u2013\u2014])(?=\s|$)/, "");
  return { options, guidance: guidance.trim() };
}
