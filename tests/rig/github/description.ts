import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";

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

const CUT = "tests/fixtures/github-api.json.gz";

/** GitHub's descriptions cut down to what is served. The cut is committed, since the originals are 434 MB to install. */
export function loadDescription(packageRoot: string, operationIds: string[]): Description {
  const kept = JSON.parse(gunzipSync(readFileSync(join(packageRoot, CUT))).toString());
  return operationIds.every((id) => id in kept.operations) ? kept : cutDescription(packageRoot, operationIds);
}

/** The same, made afresh from @octokit/openapi and @octokit/openapi-webhooks (MIT, by GitHub and Octokit's contributors). */
export function cutDescription(
  packageRoot: string,
  operationIds: string[],
  { save = false } = {},
): Description {
  const [rest, hooks] = ["openapi", "openapi-webhooks"].map((name) =>
    JSON.parse(
      readFileSync(
        join(packageRoot, "tests/node_modules/@octokit", name, "generated/api.github.com.json"),
        "utf8",
      ),
    ),
  );
  const text = JSON.stringify(prune(rest, hooks, operationIds));
  if (save) writeFileSync(join(packageRoot, CUT), gzipSync(text, { level: 9 }));
  return JSON.parse(text);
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
