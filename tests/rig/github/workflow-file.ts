import { data, Evaluator, Lexer, Parser } from "@actions/expressions";
import { parse } from "yaml";
import { Refusal } from "./refusal.ts";

type Input = { required?: boolean; default?: unknown; type?: string; options?: unknown[] };
export type WorkflowFile = {
  name?: string;
  runName?: string;
  /** Undefined when the workflow cannot be dispatched. */
  inputs?: Record<string, Input>;
};

/** The little that GitHub itself reads from a workflow before a runner sees it. */
export function readWorkflow(text: string): WorkflowFile {
  try {
    const { name, "run-name": runName, on } = parse(text);
    const events = typeof on === "string" || Array.isArray(on) ? [on].flat() : Object.keys(on);
    const inputs = events.includes("workflow_dispatch") ? (on.workflow_dispatch?.inputs ?? {}) : undefined;
    return { name, runName, inputs };
  } catch {
    return {};
  }
}

export function acceptInputs(
  { inputs }: WorkflowFile,
  given: Record<string, unknown>,
): Record<string, string> {
  if (!inputs) throw new Refusal(422, "Workflow does not have 'workflow_dispatch' trigger");
  const unexpected = Object.keys(given).filter((name) => !Object.hasOwn(inputs, name));
  if (unexpected.length > 0)
    throw new Refusal(422, `Unexpected inputs provided: ${JSON.stringify(unexpected)}`);
  if (JSON.stringify(given).length > 65_535) throw new Refusal(422, "inputs are too large.");
  const accepted: Record<string, string> = {};
  for (const [name, input] of Object.entries(inputs)) {
    const value = given[name] ?? input?.default ?? "";
    if (input?.required && value === "") throw new Refusal(422, `Required input '${name}' not provided`);
    const badType = name in given && typeof value !== "string" && typeof value !== "boolean";
    if (badType || (value !== "" && input?.options?.includes(value) === false)) {
      throw new Refusal(422, `Invalid value for input '${name}'`);
    }
    accepted[name] = String(value);
  }
  return accepted;
}

export function expandRunName(template: string, contexts: { github: object; inputs: object }): string {
  const values = JSON.parse(JSON.stringify({ ...contexts, vars: {} }), data.reviver);
  return template.replace(/\$\{\{(.*?)\}\}/gs, (_, source) => {
    const expression = new Parser(new Lexer(source).lex().tokens, ["github", "inputs", "vars"], []).parse();
    return new Evaluator(expression, values).evaluate().coerceString();
  });
}
