import { data, Evaluator, Lexer, Parser } from "@actions/expressions";
import { isObject, mapStrings } from "../../text/json.ts";

/** Stands for a value that only a real run has. No workflow holds this character. */
export const UNKNOWN = "\0unknown\0";
export const SECRET = "\0secret\0";

/** What expressions can read, such as `matrix` and `env`. A value may be `UNKNOWN` or `SECRET`. */
export type Contexts = Record<string, unknown>;

/** The key whose value an object gives for every key that it lacks. Without it, those are null. */
export const ANY_OTHER = "*";

const CONTEXT_NAMES = "github env vars job jobs steps runner secrets strategy matrix needs inputs".split(" ");
/** `${{ matrix.os }}`. A string in it may hold braces. */
const EXPRESSION = /\$\{\{((?:'[^']*'|[^'])*?)\}\}/g;
/** We follow a run in which all goes well. */
const STATUS = { success: true, always: true, failure: false, cancelled: false };
const STATUS_FUNCTIONS = new Map(
  Object.entries(STATUS).map(([name, value]) => [
    name,
    { name, minArgs: 0, maxArgs: 0, call: () => new data.BooleanData(value) },
  ]),
);

/** Evaluation ends at the first value that is not known. */
class Context extends data.Dictionary {
  override get(key: string): data.ExpressionData | undefined {
    const value = super.get(key) ?? super.get(ANY_OTHER);
    if (value instanceof data.StringData && !isKnown(value.value)) throw new Error(value.value);
    return value;
  }
}

function asData(value: unknown): data.ExpressionData {
  if (Array.isArray(value)) return new data.Array(...value.map(asData));
  if (isObject(value)) return asContext(value);
  return data.reviver("", value ?? null);
}

function asContext(object: Contexts): Context {
  return new Context(...Object.entries(object).map(([key, value]) => ({ key, value: asData(value) })));
}

function evaluate(expression: string, contexts: Contexts): unknown {
  try {
    const { tokens } = new Lexer(expression).lex();
    const tree = new Parser(tokens, CONTEXT_NAMES, [...STATUS_FUNCTIONS.values()]).parse();
    const known = asContext({ ...contexts, secrets: SECRET, [ANY_OTHER]: UNKNOWN });
    return JSON.parse(JSON.stringify(new Evaluator(tree, known, STATUS_FUNCTIONS).evaluate(), data.replacer));
  } catch (error) {
    return String(error).includes(SECRET) ? SECRET : UNKNOWN;
  }
}

/** False for a text that holds `UNKNOWN` or `SECRET`, also inside JSON. */
export const isKnown = (text: string) => !text.includes("\0") && !text.includes("\\u0000");

/** A text with its expressions replaced by their values. */
export function interpolate(text: string, contexts: Contexts): string {
  return text.replace(EXPRESSION, (_, expression: string) => {
    const value = evaluate(expression, contexts);
    return typeof value === "object" && value !== null ? UNKNOWN : String(value ?? "");
  });
}

export const interpolateAll = (texts: Record<string, string>, contexts: Contexts) =>
  mapStrings(texts, (text) => interpolate(text, contexts));

/** Any part of a workflow with its expressions replaced. One that stands alone may give a list or an object. */
export function resolve(value: unknown, contexts: Contexts): unknown {
  if (Array.isArray(value)) return value.map((item) => resolve(item, contexts));
  if (isObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, resolve(item, contexts)]));
  if (typeof value !== "string") return value;
  const [first] = value.matchAll(EXPRESSION);
  return first?.[0] === value.trim() ? evaluate(first[1] ?? "", contexts) : interpolate(value, contexts);
}

/** Whether a condition holds, or undefined if that is not known. Its `${{ }}` may be left out. */
export function holds(condition: string, contexts: Contexts): boolean | undefined {
  const value = condition.includes("${{") ? resolve(condition, contexts) : evaluate(condition, contexts);
  return typeof value === "string" && !isKnown(value) ? undefined : Boolean(value);
}

/** Stands for the root of the checkout until it is known from which folder that is seen. */
export const WORKSPACE = "$GITHUB_WORKSPACE";

/** The contexts of a run on Linux for a pull request, or for a push to a branch other than the default one. */
export function contextsOf(event: "pull_request" | "push"): Contexts {
  const isPull = event === "pull_request";
  return {
    github: {
      event_name: event,
      ref: isPull ? "refs/pull/1/merge" : "refs/heads/a-change",
      ref_type: "branch",
      workspace: WORKSPACE,
      token: SECRET,
      event: {
        pull_request: isPull ? { draft: false, merged: false, labels: [], [ANY_OTHER]: UNKNOWN } : null,
        head_commit: null,
        inputs: null,
        [ANY_OTHER]: UNKNOWN,
      },
      [ANY_OTHER]: UNKNOWN,
    },
    runner: { os: "Linux", arch: "X64", debug: null, [ANY_OTHER]: UNKNOWN },
    // A fresh checkout has nothing from a cache.
    steps: { [ANY_OTHER]: { outcome: "success", outputs: { "cache-hit": "", [ANY_OTHER]: UNKNOWN } } },
    matrix: {},
    inputs: {},
    env: {},
  };
}
