import type { Schema } from "./description.ts";

type Schemas = Record<string, Schema>;

const BLANK_STRINGS: Record<string, string> = {
  uri: "https://github.invalid/",
  "uri-template": "https://github.invalid/",
  "date-time": "2020-01-01T00:00:00Z",
  email: "nobody@github.invalid",
};

/**
 * Gives a value the schema's shape: required fields that no route cares about are filled with blanks, and
 * fields that the schema does not list are dropped, so the product cannot lean on what GitHub never sends.
 */
export function shape(schemas: Schemas, schema: Schema, value: unknown): unknown {
  return shapeAll(schemas, [schema], value);
}

function shapeAll(schemas: Schemas, all: Schema[], value: unknown): unknown {
  if (value !== undefined && (typeof value !== "object" || value === null)) return value;
  const parts = all.flatMap((schema) => flatten(schemas, schema, value));
  if (Array.isArray(value)) {
    const items = parts.flatMap((part) => part.items ?? []);
    return value.map((item) => shapeAll(schemas, items, item));
  }
  if (value === undefined) {
    const filler = blank(parts);
    if (filler !== undefined) return filler;
  }
  const given = (value ?? {}) as Record<string, unknown>;
  const listed = new Set(parts.flatMap((part) => Object.keys(part.properties ?? {})));
  const required = new Set(parts.flatMap((part) => part.required ?? []));
  const open = listed.size === 0 || parts.some((part) => part.additionalProperties);
  const result = open ? { ...given } : {};
  for (const name of listed) {
    if (given[name] === undefined && !required.has(name)) continue;
    const properties = parts.flatMap((part) => part.properties?.[name] ?? []);
    result[name] = shapeAll(schemas, properties, given[name]);
  }
  return result;
}

/** Undefined for an object, whose fields are filled one by one. */
function blank(parts: Schema[]): unknown {
  const types = parts.flatMap((part) => (part.type ? [[part.type].flat()] : []));
  const choices = parts.find((part) => part.enum)?.enum;
  if (types.every((list) => list.includes("null")) && (!choices || choices.includes(null))) {
    if (types.length > 0 || !parts.some((part) => part.properties)) return null;
  }
  if (choices) return choices[0];
  const type = types.flat().find((name) => name !== "null");
  if (type === "string") return BLANK_STRINGS[parts.find((part) => part.format)?.format ?? ""] ?? "";
  return { integer: 0, number: 0, boolean: false, array: [] }[type ?? "object"];
}

/** The plain schemas that all apply to the value: references followed, one branch of each union chosen. */
export function flatten(schemas: Schemas, schema: Schema, value: unknown): Schema[] {
  if (schema.$ref) return flatten(schemas, schemas[schema.$ref], value);
  const branches = (schema.oneOf ?? schema.anyOf ?? []).map((branch) => flatten(schemas, branch, value));
  const best = branches.toSorted((a, b) => misfit(a, value) - misfit(b, value))[0] ?? [];
  return [schema, ...(schema.allOf ?? []).flatMap((part) => flatten(schemas, part, value)), ...best];
}

function misfit(parts: Schema[], value: unknown): number {
  if (value === undefined || value === null) return 0;
  const type = Array.isArray(value) ? "array" : typeof value;
  if (parts.some((part) => part.type && ![part.type].flat().includes(type))) return 1000;
  const properties = Object.assign({}, ...parts.map((part) => part.properties));
  const missing = parts.flatMap((part) => part.required ?? []).filter((name) => value[name] === undefined);
  const given = Object.entries(value).filter(([, field]) => field !== undefined);
  const unlisted = given.filter(([name]) => !properties[name]);
  const contradicted = given.filter(([name, field]) => properties[name]?.enum?.includes(field) === false);
  return missing.length + unlisted.length + 100 * contradicted.length;
}
