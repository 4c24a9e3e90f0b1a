import { parseDocument, visit } from "yaml";
import * as z from "zod";

/** YAML's numbers and flags are text to a workflow, and so is a key with nothing after it. */
const text = z
  .union([z.string(), z.number(), z.boolean(), z.null()])
  .transform((value) => String(value ?? ""));
const optionalText = text.optional().catch(undefined);
const texts = z.record(z.string(), text.catch("")).catch({});
const inputs = z
  .record(z.string(), z.object({ default: z.unknown().optional(), type: optionalText }).catch({}))
  .catch({});
const runDefaults = z
  .object({ run: z.object({ shell: optionalText, "working-directory": optionalText }) })
  .catch({ run: {} });

const step = z.object({
  name: optionalText,
  if: optionalText,
  run: optionalText,
  uses: optionalText,
  with: texts,
  env: texts,
  shell: optionalText,
  "working-directory": optionalText,
  "continue-on-error": optionalText,
});

const container = z.preprocess(
  (value) => (typeof value === "string" ? { image: value } : value),
  z.object({
    image: text,
    env: texts,
    ports: z.array(text).catch([]),
    options: optionalText,
    credentials: z.unknown().optional(),
    volumes: z.unknown().optional(),
  }),
);

const job = z.object({
  name: optionalText,
  if: optionalText,
  "runs-on": z.unknown().optional(),
  "continue-on-error": optionalText,
  environment: z.unknown().optional(),
  strategy: z.object({ matrix: z.unknown().optional() }).catch({}),
  container: container.optional().catch(undefined),
  services: z.record(z.string(), container).catch({}),
  defaults: runDefaults,
  env: texts,
  steps: z.array(step).default([]),
  uses: optionalText,
  with: z.record(z.string(), z.unknown()).catch({}),
});

const trigger = z
  .object({
    branches: z.unknown().optional(),
    "branches-ignore": z.unknown().optional(),
    tags: z.unknown().optional(),
    types: z.union([z.string(), z.array(z.string())]).optional(),
    inputs,
  })
  .catch({ inputs: {} });

/** `on: push` and `on: [push]` are short for `on: { push: }`. */
function triggersByName(value: unknown): unknown {
  if (typeof value !== "string" && !Array.isArray(value)) return value;
  return Object.fromEntries([value].flat().map((name) => [name, {}]));
}

export const workflowSchema = z.object({
  name: optionalText,
  on: z.preprocess(triggersByName, z.record(z.string(), trigger)),
  env: texts,
  defaults: runDefaults,
  jobs: z.record(z.string(), job),
});

export const actionSchema = z.object({
  inputs,
  runs: z.object({ using: text, steps: z.array(step).default([]) }),
});

export type Workflow = z.output<typeof workflowSchema>;
export type Job = z.output<typeof job>;
export type Step = z.output<typeof step>;
export type Inputs = z.output<typeof inputs>;

/** A workflow or an action, or else what is wrong with its text. */
export function parseYaml<Data>(source: string, schema: z.ZodType<Data>): { data: Data } | { flaw: string } {
  const document = parseDocument(source, { merge: true, schema: "core", logLevel: "silent" });
  const [error] = document.errors;
  if (error) return { flaw: error.message.split("\n")[0]?.replace(/:$/, "") ?? "" };
  // As a number, the version 3.10 would be 3.1.
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === "number" && node.source !== String(node.value)) node.value = node.source;
    },
  });
  try {
    const { data, error: mismatch } = schema.safeParse(document.toJS());
    if (data !== undefined) return { data };
    const path = mismatch?.issues[0]?.path.join(".");
    return { flaw: path ? `"${path}" is missing or has the wrong form` : "it holds no settings" };
  } catch (unresolved) {
    // An alias whose anchor is missing is found only now.
    if (unresolved instanceof ReferenceError) return { flaw: unresolved.message };
    throw unresolved;
  }
}
