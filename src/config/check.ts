import * as z from "zod";
import { toDotPath } from "zod/v4/core";
import { isObject, type JsonObject } from "../text/json.ts";
import { nearest } from "../text/nearest.ts";
import { Problem } from "../text/problem.ts";
import { type Config, configSchema } from "./schema.ts";
import { isNote } from "./syntax.ts";

type Schema = z.core.$ZodType;
type KeyPath = readonly PropertyKey[];

/** Settings as a `Config`. Unknown keys come back as warnings; wrong values throw. */
export function checkSettings(path: string, settings: JsonObject): { config: Config; warnings: string[] } {
  const warnings: string[] = [];
  const tidied = tidy(configSchema, settings, [], (warning) => warnings.push(`${path}: ${warning}`));
  const checked = configSchema.safeParse(tidied, { reportInput: true });
  if (checked.success) return { config: checked.data, warnings };

  const issues = checked.error.issues.slice(0, 10);
  throw new Problem({
    type: "config",
    // A misspelt key often explains a missing one.
    message: [...issues.map((issue) => `${path}: ${keyName(issue.path)} ${fault(issue)}.`), ...warnings].join(
      "\n",
    ),
    suggestion: `For example: ${[...new Set(issues.map((issue) => exampleAt(issue.path)))].join(", ")}`,
  });
}

/** Drops unknown keys and empty values, and accepts a fixed choice in any case. */
function tidy(wrapped: Schema, value: unknown, at: KeyPath, warn: (warning: string) => void): unknown {
  const schema = unwrap(wrapped);
  if (schema instanceof z.ZodEnum && typeof value === "string") {
    return schema.options.find((option) => option === value.trim().toLowerCase()) ?? value;
  }
  if (schema instanceof z.ZodArray && Array.isArray(value)) {
    return value.map((item, index) => tidy(schema.element, item, [...at, index], warn));
  }
  if (!isObject(value) || !(schema instanceof z.ZodObject || schema instanceof z.ZodRecord)) return value;

  const entries = Object.entries(value).flatMap(([name, item]) => {
    if (isNote(name)) return [];
    const inner = child(schema, name);
    if (!inner)
      warn(`unknown key ${keyName([...at, name])} is ignored. Did you mean ${meant(schema, at, name)}?`);
    return inner && item !== null ? [[name, tidy(inner, item, [...at, name], warn)]] : [];
  });
  return Object.fromEntries(entries);
}

function meant(schema: Schema, at: KeyPath, name: string): string {
  const siblings = schema instanceof z.ZodObject ? Object.keys(schema.shape) : [];
  const elsewhere = at.every((step) => typeof step === "string") && placeOf(name, configSchema, []);
  return keyName(elsewhere || [...at, nearest(name, siblings) ?? ""]);
}

/** Where a key that is spelt right but nested wrongly belongs. */
function placeOf(name: string, wrapped: Schema, at: KeyPath): KeyPath | undefined {
  const schema = unwrap(wrapped);
  if (!(schema instanceof z.ZodObject)) return undefined;
  if (Object.hasOwn(schema.shape, name)) return [...at, name];
  return Object.entries(schema.shape)
    .map(([step, inner]) => placeOf(name, inner, [...at, step]))
    .find(Boolean);
}

function unwrap(schema: Schema): Schema {
  const wraps =
    schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault;
  return wraps ? unwrap(schema.unwrap()) : schema;
}

function child(wrapped: Schema, step: PropertyKey): Schema | undefined {
  const schema = unwrap(wrapped);
  if (schema instanceof z.ZodArray) return schema.element;
  if (schema instanceof z.ZodRecord) return schema.valueType;
  return schema instanceof z.ZodObject && Object.hasOwn(schema.shape, step)
    ? schema.shape[String(step)]
    : undefined;
}

/** The example of the innermost key on a path that has one. */
function exampleAt(path: KeyPath): string {
  let example = "";
  let schema: Schema | undefined = configSchema;
  for (const step of path) {
    schema = schema && child(schema, step);
    const examples = schema && z.globalRegistry.get(schema)?.examples;
    if (Array.isArray(examples)) example = `"${String(step)}": ${JSON.stringify(examples[0])}`;
  }
  return example;
}

const keyName = (path: KeyPath) => `"${toDotPath(path).replaceAll('"', "'").slice(0, 120)}"`;

const kinds: Record<string, string> = {
  string: "text",
  boolean: "true or false",
  int: "a whole number",
  number: "a number",
  array: "a list",
};

function fault(issue: z.core.$ZodIssue): string {
  if (issue.input === undefined) return "is missing";
  const not = `, not ${typeof issue.input === "number" ? issue.input : JSON.stringify(issue.input).slice(0, 80)}`;
  switch (issue.code) {
    case "invalid_type":
      return `must be ${kinds[issue.expected] ?? "keys with values"}${not}`;
    case "invalid_value":
      return `must be one of ${issue.values.join(", ")}${not}`;
    case "too_small":
      if (issue.origin === "string" || issue.origin === "array") return "must not be empty";
      return `must be ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}${not}`;
    case "too_big":
      return `must be at most ${issue.maximum}${not}`;
    case "invalid_key":
      return "is no valid name";
    default:
      return `is wrong: ${issue.message}`;
  }
}
