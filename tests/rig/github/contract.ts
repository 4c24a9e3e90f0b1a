import Ajv, { type ValidateFunction } from "ajv";
import addFormats from "ajv-formats";
import { flatten, shape } from "./boilerplate.ts";
import type { Description, Schema } from "./description.ts";
import { Refusal } from "./refusal.ts";

/** Checks values against GitHub's descriptions. One serves a whole process, as compiling is the cost. */
export class Validator {
  private readonly compiled = new Map<Schema, ValidateFunction>();
  private readonly ajv = new Ajv({
    strict: false,
    meta: false,
    validateSchema: false,
    inlineRefs: false,
    logger: false,
    code: { optimize: false },
  });

  constructor(readonly description: Description) {
    addFormats(this.ajv, { mode: "fast" });
    for (const [id, schema] of Object.entries(description.schemas)) this.ajv.addSchema(schema, id);
  }

  fault(schema: Schema, value: unknown): string | undefined {
    const validate = this.compiled.get(schema) ?? this.ajv.compile(schema);
    this.compiled.set(schema, validate);
    if (validate(value)) return undefined;
    return validate.errors
      ?.map((error) => `${error.instancePath || "/"} ${error.message} ${JSON.stringify(error.params)}`)
      .join("; ");
  }
}

/** Holds both sides to the descriptions, and remembers every breach. */
export class Contract {
  readonly violations: string[] = [];
  readonly description: Description;

  constructor(private readonly validator: Validator) {
    this.description = validator.description;
  }

  checkRequest(id: string, search: URLSearchParams, body: unknown): Record<string, unknown> {
    const operation = this.description.operations[id];
    const query = Object.fromEntries(
      [...search].map(([name, text]) => [name, this.typed(operation.query.properties?.[name], text)]),
    );
    const fault = this.validator.fault(operation.query, query) ?? this.bodyFault(operation.body, body);
    if (!fault) return query;
    this.violations.push(`request ${id}: ${fault}`);
    throw new Refusal(422, `Invalid request.\n\n${fault}`);
  }

  response(id: string, status: number, body: unknown): unknown {
    const schema = this.description.operations[id].responses[status];
    // The descriptions leave out most refusals, such as 401 and 403, but list every success.
    if (schema === undefined && status < 400) this.violations.push(`response ${id}: no status ${status}`);
    return schema ? this.conform(`response ${id} ${status}`, schema, body) : body;
  }

  webhook(name: string, payload: { action?: string }): Record<string, unknown> {
    const id = [name, payload.action].filter(Boolean).join("-").replaceAll("_", "-");
    return this.conform(`webhook ${id}`, this.description.webhooks[id], payload) as Record<string, unknown>;
  }

  private conform(what: string, schema: Schema, value: unknown): unknown {
    const shaped = shape(this.description.schemas, schema, value);
    const fault = this.validator.fault(schema, shaped);
    if (fault) this.violations.push(`${what}: ${fault}`);
    return shaped;
  }

  private bodyFault(schema: Schema | undefined, body: unknown): string | undefined {
    const parts = schema ? flatten(this.description.schemas, schema, body) : [];
    // GitHub ignores a field that it does not know, so a misspelt one would go unnoticed.
    const names = Array.isArray(body) ? [] : Object.keys(body ?? {});
    const unknown = names.find((name) => !parts.some((part) => part.properties?.[name]));
    if (unknown) return `the body has no field "${unknown}"`;
    return schema && this.validator.fault(schema, body ?? {});
  }

  private typed(schema: Schema | undefined, text: string): unknown {
    if (schema?.type === "integer" && /^\d+$/.test(text)) return Number(text);
    if (schema?.type === "boolean" && /^(true|false)$/.test(text)) return text === "true";
    return text;
  }
}
