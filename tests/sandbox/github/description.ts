import { createHash, randomUUID } from "node:crypto";
import { existsSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export type Schema = {
  $ref?: string;
  type?: string | string[];
  format?: string;
  enum?: unknown[];
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: unknown;
  items?: Schema;
  allOf?: Schema[];
  oneOf?: Schema[];
  anyOf?: Schema[];
};

export type Operation = {
  method: string;
  path: string;
  query: Schema;
  body?: Schema;
  /** By status; null where the answer has no JSON body. */
  responses: Record<string, Schema | null>;
};

export type Description = {
  operations: Record<string, Operation>;
  webhooks: Record<string, Schema>;
  /** By `$ref`, which is `rest:NAME` or `hook:NAME`. */
  schemas: Record<string, Schema>;
};

const WEBHOOKS = /^(issues-|issue-comment-|pull-request-|workflow-run-|workflow-dispatch|check-run-|push)/;
const PROSE = new Set(["description", "title", "example", "examples", "default", "discriminator"]);

/** GitHub's descriptions cut down to what is served. The cut is cached, since the originals take 18 MB. */
export function loadDescription(packageRoot: string, operationIds: string[]): Description {
  const files = ["openapi", "openapi-webhooks"].map((name) =>
    join(packageRoot, "tests/node_modules/@octokit", name, "generated/api.github.com.json"),
  );
  const key = createHash("sha256")
    .update([...operationIds, ...files.map((file) => statSync(file).size), WEBHOOKS, ...PROSE].join())
    .update(`${prune}${toJsonSchema}${process.getuid?.()}`)
    .digest("hex");
  const cache = join(tmpdir(), `dangeresque-openapi-${key.slice(0, 16)}.json`);
  if (existsSync(cache)) return JSON.parse(readFileSync(cache, "utf8"));

  const [rest, hooks] = files.map((file) => JSON.parse(readFileSync(file, "utf8")));
  const description = prune(rest, hooks, operationIds);
  const partial = `${cache}.${randomUUID()}`;
  writeFileSync(partial, JSON.stringify(description));
  renameSync(partial, cache);
  return description;
}

function prune(rest, hooks, operationIds: string[]): Description {
  const result: Description = { operations: {}, webhooks: {}, schemas: {} };
  const follow = (node) =>
    node.$ref
      ? node.$ref
          .split("/")
          .slice(1)
          .reduce((at, key) => at[key], rest)
      : node;
  const take = (schema, prefix: "rest" | "hook") =>
    toJsonSchema(schema, (name) => {
      const id = `${prefix}:${name}`;
      if (!(id in result.schemas)) {
        result.schemas[id] = {};
        result.schemas[id] = take((prefix === "rest" ? rest : hooks).components.schemas[name], prefix);
      }
      return id;
    });
  const json = (node, prefix: "rest" | "hook" = "rest") => {
    const schema = node && follow(node).content?.["application/json"]?.schema;
    return schema ? take(schema, prefix) : null;
  };

  // Described as a date, but documented and used as a search expression such as `>=2026-01-01`.
  rest.components.parameters.created.schema = { type: "string" };

  for (const [path, methods] of Object.entries<object>(rest.paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      if (!operationIds.includes(operation.operationId)) continue;
      const query = (operation.parameters ?? []).map(follow).filter((one) => one.in === "query");
      result.operations[operation.operationId] = {
        method: method.toUpperCase(),
        path,
        query: {
          type: "object",
          properties: Object.fromEntries(query.map((one) => [one.name, take(one.schema, "rest")])),
          required: query.filter((one) => one.required).map((one) => one.name),
          additionalProperties: false,
        },
        body: json(operation.requestBody) ?? undefined,
        responses: Object.fromEntries(
          Object.entries(operation.responses).map(([status, response]) => [status, json(response)]),
        ),
      };
    }
  }
  for (const [name, { post }] of Object.entries<{ post: { requestBody: object } }>(hooks.webhooks)) {
    if (WEBHOOKS.test(name)) result.webhooks[name] = json(post.requestBody, "hook");
  }
  return result;
}

/** OpenAPI 3.0 spells "or null" as `nullable`, which JSON Schema does not know. */
function toJsonSchema(node, refer: (name: string) => string) {
  if (Array.isArray(node)) return node.map((item) => toJsonSchema(item, refer));
  if (typeof node !== "object" || node === null) return node;
  const schema: Schema = {};
  for (const [key, value] of Object.entries<object>(node)) {
    if (PROSE.has(key) || key === "nullable" || key.startsWith("x-")) continue;
    if (key === "$ref") schema.$ref = refer(String(value).replace("#/components/schemas/", ""));
    else if (key === "properties") {
      schema.properties = Object.fromEntries(
        Object.entries(value).map(([name, property]) => [name, toJsonSchema(property, refer)]),
      );
    } else schema[key] = toJsonSchema(value, refer);
  }
  if (!node.nullable) return schema;
  if (!schema.type || schema.allOf || schema.oneOf || schema.anyOf)
    return { anyOf: [{ type: "null" }, schema] };
  return {
    ...schema,
    type: [schema.type, "null"].flat(),
    ...(schema.enum && { enum: [...schema.enum, null] }),
  };
}
