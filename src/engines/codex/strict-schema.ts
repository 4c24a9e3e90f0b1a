type Json = Record<string, unknown>;

const isObject = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const mapValues = (object: Json, change: (value: unknown, key: string) => unknown): Json =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));
const isRequired = (schema: Json, key: string) =>
  Array.isArray(schema.required) && schema.required.includes(key);

/** OpenAI takes only schemas whose objects are closed and require every key. An optional key becomes nullable. */
export function strictSchema(schema: unknown): unknown {
  if (Array.isArray(schema)) return schema.map(strictSchema);
  if (!isObject(schema)) return schema;
  const { $schema: _draft, default: _default, properties, ...rest } = schema;
  const strict = mapValues(rest, strictSchema);
  if (!isObject(properties)) return strict;
  return {
    ...strict,
    properties: mapValues(properties, (value, key) =>
      isRequired(schema, key) ? strictSchema(value) : { anyOf: [strictSchema(value), { type: "null" }] },
    ),
    required: Object.keys(properties),
    additionalProperties: false,
  };
}

/** Turns an answer to the strict form of `schema` back into an answer to `schema`. */
export function withoutAddedNulls(answer: unknown, schema: unknown): unknown {
  if (!isObject(schema)) return answer;
  if (Array.isArray(answer)) return answer.map((entry) => withoutAddedNulls(entry, schema.items));
  const { properties } = schema;
  if (!isObject(answer) || !isObject(properties)) return answer;
  const given = Object.entries(answer).filter(([key, value]) => value !== null || isRequired(schema, key));
  return Object.fromEntries(given.map(([key, value]) => [key, withoutAddedNulls(value, properties[key])]));
}
