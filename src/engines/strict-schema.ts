import * as z from "zod";

type Schema = z.core.JSONSchema.JSONSchema;

/**
 * What OpenAI's strict mode takes as it is. Other limits are left to zod, which checks every answer.
 * `$schema` is left out too: Claude Code refuses a draft that it does not know.
 */
const keptKeywords = ["type", "description", "enum", "minimum", "maximum", "minItems", "maxItems", "$ref"];

/** A JSON Schema that both engines take. Strict mode wants every key required, so optional ones may be null. */
export function strictSchema(schema: z.ZodType): object {
  return strict(z.toJSONSchema(schema, { io: "input" }));
}

function strict(node: Schema | boolean): Schema {
  if (typeof node === "boolean") return {};
  const result: Schema = Object.fromEntries(
    Object.entries(node).filter(([key]) => keptKeywords.includes(key)),
  );
  const choices = node.anyOf ?? node.oneOf;
  if (choices) result.anyOf = choices.map(strict);
  if (node.const !== undefined) result.enum = [node.const];
  if (node.items && !Array.isArray(node.items)) result.items = strict(node.items);
  if (node.$defs) result.$defs = mapValues(node.$defs, strict);
  if (node.type !== "object") return result;

  const properties = mapValues(node.properties ?? {}, (child, key) =>
    node.required?.includes(key) ? strict(child) : orNull(strict(child)),
  );
  return { ...result, properties, required: Object.keys(properties), additionalProperties: false };
}

function orNull({ description, ...node }: Schema): Schema {
  const choices = (node.anyOf ?? [node]).filter((choice) => choice.type !== "null");
  return { ...(description && { description }), anyOf: [...choices, { type: "null" }] };
}

function mapValues<Value>(record: Record<string, Value>, map: (value: Value, key: string) => Schema) {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));
}

/** Checks an answer to `strictSchema(schema)`, taking a null that `schema` refuses for an absent key. */
export function checkAnswer<Shape extends z.ZodType>(schema: Shape, given: unknown) {
  const answer: unknown = structuredClone(given);
  const first = schema.safeParse(answer);
  if (first.success) return first;
  for (const { path } of first.error.issues) {
    const parent = path.slice(0, -1).reduce<unknown>((node, key) => Reflect.get(Object(node), key), answer);
    const key = path.at(-1) ?? "";
    if (Reflect.get(Object(parent), key) === null) Reflect.deleteProperty(Object(parent), key);
  }
  return schema.safeParse(answer);
}
