export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A reviver or replacer for JSON that puts every string through `change`. */
export const eachString = (change: (text: string) => string) => (_key: string, value: unknown) =>
  typeof value === "string" ? change(value) : value;

/** A copy of JSON data with every string put through `change`. */
export function mapStrings<Data>(data: Data, change: (text: string) => string): Data {
  return JSON.parse(JSON.stringify(data), eachString(change));
}
