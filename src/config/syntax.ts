import { type ParseError, parse, printParseErrorCode, visit } from "jsonc-parser";
import { parseDocument } from "yaml";
import { isObject, type JsonObject } from "../text/json.ts";
import { messageOf, type Problem, wrongConfig } from "../text/problem.ts";

export interface ConfigFile {
  path: string;
  text: string;
}

export const isJson = (file: ConfigFile) => !/\.ya?ml$/.test(file.path);

/** The settings in a JSON or YAML file, unchecked. A file that is empty or all comments has none. */
export function parseSettings(file: ConfigFile): JsonObject {
  return settingsIfAny(file) ?? {};
}

/** The same, but it tells an empty file from one that holds `{}`. */
export function settingsIfAny(file: ConfigFile): JsonObject | undefined {
  if (file.text.trim() === "") return undefined;
  const settings = isJson(file) ? parseJson(file) : parseYaml(file);
  if (settings === undefined || settings === null) return undefined;
  // A comment in a legacy code page does no harm; a command or a path in one would silently be another.
  if (file.text.includes(UNDECODED) && JSON.stringify(settings).includes(UNDECODED)) refuseUndecoded(file);
  if (isObject(settings)) return settings;
  throw wrongConfig(
    `${file.path} must hold keys and their values, not ${Array.isArray(settings) ? "a list" : "a single value"}.`,
    `For example: ${isJson(file) ? '{"engine": "claude"}' : "engine: claude"}`,
  );
}

const UNDECODED = "\ufffd";

export function refuseUndecoded(file: ConfigFile): void {
  const index = file.text.split("\n").findIndex((line) => line.includes(UNDECODED));
  if (index >= 0) throw syntaxProblem(file, index + 1, "the text is neither UTF-8 nor UTF-16");
}

/** JSON as people type it, with comments and trailing commas. */
export function parseJson(file: ConfigFile): unknown {
  const errors: ParseError[] = [];
  const settings: unknown = parse(file.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [error] = errors;
  if (error) {
    const why = printParseErrorCode(error.error).replace(/\B[A-Z]/g, " $&");
    throw syntaxProblem(file, file.text.slice(0, error.offset).split("\n").length, why.toLowerCase());
  }
  refuseRepeatedKeys(file);
  return settings;
}

// The later value would win without a word, and could switch a gate off.
function refuseRepeatedKeys(file: ConfigFile): void {
  const open: Set<string>[] = [];
  visit(file.text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(name, _offset, _length, line) {
      if (open.at(-1)?.has(name) && !isNote(name))
        throw syntaxProblem(file, line + 1, `"${name}" is set twice`);
      open.at(-1)?.add(name);
    },
  });
}

/** Keys that people use for remarks or tooling, such as `_doc`, `//` and `$schema`. */
export const isNote = (name: string) => /^(?:[_$#]|\/\/)/.test(name);

function parseYaml(file: ConfigFile): unknown {
  const document = parseDocument(file.text, { merge: true });
  const [error] = document.errors;
  if (error)
    throw syntaxProblem(file, error.linePos?.[0].line ?? 1, error.message.split(" at line ")[0] ?? "");
  try {
    return document.toJS();
  } catch (error) {
    throw wrongConfig(
      `${file.path}: ${messageOf(error)}`,
      'Put quotes round a value that starts with *, such as "**/*.lock".',
    );
  }
}

function syntaxProblem(file: ConfigFile, line: number, why: string): Problem {
  const text = (file.text.split("\n")[line - 1] ?? "").slice(0, 200);
  return wrongConfig(
    `${file.path}, line ${line}: ${why}.${text.trim() ? `\n  ${text.trim()}` : ""}`,
    hintFor(file, text),
  );
}

function hintFor(file: ConfigFile, line: string): string {
  if (line.includes(UNDECODED)) return "Save the file as UTF-8.";
  if (line.startsWith("```")) return "Remove the ``` lines round the settings.";
  if (/[“”‘’]/.test(line)) return 'Replace the curly quotes with straight ones (").';
  if (/[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/.test(line))
    return "Retype the spaces on that line: one is no plain space.";
  if (isJson(file))
    return 'Look there, and on the line above, for a missing comma, bracket or double quote (").';
  if (line.includes("\t")) return "Indent with spaces, not tabs.";
  return 'Check the indentation, and put quotes round a value that starts with * or holds ": ".';
}
