import * as z from "zod";
import { configSchema } from "./schema.ts";

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** For editors. Unlike the loader, it marks an unknown key as an error, but it accepts the same notes. */
export function configJsonSchema(): JsonSchema {
  const schema = z.toJSONSchema(configSchema, {
    io: "input",
    target: "draft-7",
    override({ zodSchema, jsonSchema }) {
      // Zod drops the examples of a key whose value it transforms. Ours are inputs, so they hold.
      const examples = z.globalRegistry.get(zodSchema)?.examples;
      if (Array.isArray(examples)) jsonSchema.examples = examples;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (!jsonSchema.properties) return;
      jsonSchema.patternProperties = { "^([_$#]|//)": {} };
      jsonSchema.additionalProperties = false;
    },
  });
  return { title: "dangeresque configuration", ...schema };
}

/** The manual's table of keys. */
export function configTable(): string {
  return [
    "| Key | Type | Default | Meaning |",
    "|---|---|---|---|",
    ...rowsUnder("", configJsonSchema()),
  ].join("\n");
}

const asSchema = (value: unknown) =>
  typeof value === "object" && value !== null ? (value as JsonSchema) : undefined;

function rowsUnder(path: string, schema: JsonSchema): string[] {
  const [item, entry] = [asSchema(schema.items), asSchema(schema.additionalProperties)];
  if (item) return rowsUnder(`${path}[]`, item);
  if (entry) return rowsUnder(`${path}.NAME`, entry);
  return Object.entries(schema.properties ?? {}).flatMap(([name, value]) => {
    const key = path ? `${path}.${name}` : name;
    const inner = asSchema(value) ?? {};
    const fallback = schema.required?.includes(name) ? "required" : defaultOf(inner);
    const isOnlyAGroup = inner.properties && !inner.required;
    const row = `| \`${key}\` | ${typeOf(inner)} | ${fallback} | ${inner.description} |`;
    return [...(isOnlyAGroup ? [] : [row]), ...rowsUnder(key, inner)];
  });
}

function typeOf(schema: JsonSchema): string {
  if (schema.anyOf) return schema.anyOf.map(typeOf).join(" or ");
  if (schema.enum) return schema.enum.map((value) => `\`${value}\``).join(", ");
  return schema.type === "array" ? `list of ${asSchema(schema.items)?.type}s` : String(schema.type);
}

function defaultOf({ default: value }: JsonSchema): string {
  if (Array.isArray(value)) return value.map((item) => `\`${item}\``).join(", ");
  return value === undefined || typeof value === "object" ? "" : `\`${value}\``;
}
