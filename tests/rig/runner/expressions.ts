import { data, Evaluator, Lexer, Parser } from "@actions/expressions";
import { truthy } from "@actions/expressions/result";

/** A `${{ }}` in a workflow file, not yet evaluated. */
export class Expression {
  constructor(readonly source: string) {}
}

export interface Status {
  success: boolean;
  failure: boolean;
  cancelled: boolean;
}

export type Contexts = Record<string, unknown>;

function compute(expression: Expression, contexts: Contexts, status?: Status) {
  const functions = Object.entries(status ? { ...status, always: true } : {}).map(([name, value]) => ({
    name,
    minArgs: 0,
    maxArgs: 0,
    call: () => new data.BooleanData(value),
  }));
  const tree = new Parser(
    new Lexer(expression.source).lex().tokens,
    Object.keys(contexts),
    functions,
  ).parse();
  const values = JSON.parse(JSON.stringify(contexts), data.reviver);
  return new Evaluator(tree, values, new Map(functions.map((entry) => [entry.name, entry]))).evaluate();
}

export const holds = (condition: Expression, contexts: Contexts, status: Status) =>
  truthy(compute(condition, contexts, status));

/** A part of a workflow file with each expression in it replaced by its value. */
export const evaluate = <T = string | undefined>(value: unknown, contexts: Contexts) =>
  resolve(value, contexts) as T;

function resolve(value: unknown, contexts: Contexts): unknown {
  if (value instanceof Expression) return JSON.parse(JSON.stringify(compute(value, contexts), data.replacer));
  if (Array.isArray(value)) return value.map((item) => resolve(item, contexts));
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, resolve(item, contexts)]));
}

/** For `env`, `with` and `outputs`, whose values reach a step as text. */
export function evaluateTexts(mapping: unknown, contexts: Contexts): Record<string, string> {
  return Object.fromEntries(
    Object.entries(evaluate<object>(mapping ?? {}, contexts)).map(([key, value]) => {
      if (value !== null && typeof value === "object") throw new Error(`"${key}" must be text.`);
      return [key, String(value ?? "")];
    }),
  );
}
