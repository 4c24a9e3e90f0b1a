export type Selection =
  | { field: string; alias: string; args: Record<string, unknown>; selections?: Selection[] }
  | { on: string; selections: Selection[] }
  | { spread: string };
export type Document = { kind: string; selections: Selection[]; fragments: Record<string, Selection> };

/** The query is not one that GitHub would run. */
export class BadQuery extends Error {}

const TOKEN = /#[^\n]*|"(?:[^"\\]|\\.)*"|\.\.\.|-?\w+|[^\s,]/g;

/** One operation and its fragments, with the variables put in. Directives are not understood. */
export function parseQuery(source: string, given: Record<string, unknown>): Document {
  const tokens = (source.match(TOKEN) ?? []).filter((token) => !token.startsWith("#"));
  const declared = new Map<string, unknown>();
  const used = new Set<string>();
  const next = () => tokens.shift() ?? fail("Unexpected end of document");
  const skip = (token: string) => tokens[0] === token && Boolean(next());
  const expect = (token: string) => skip(token) || fail(`Expected ${token}, found ${tokens[0]}`);
  const until = <T>(end: string, read: () => T): T[] => {
    const items: T[] = [];
    while (!skip(end)) items.push(read());
    return items;
  };

  const pair = (): [string, unknown] => [next(), expect(":") && value()];
  function value(): unknown {
    const token = next();
    if (token === "[") return until("]", value);
    if (token === "{") return Object.fromEntries(until("}", pair));
    if (token !== "$") return /^("|-?\d|true$|false$|null$)/.test(token) ? JSON.parse(token) : token;
    const name = next();
    used.add(name);
    return declared.has(name) ? declared.get(name) : fail(`Variable $${name} is used but not declared`);
  }

  function variable(): void {
    const name = expect("$") && next();
    let type = expect(":") && next();
    while (!["$", ")", "="].includes(tokens[0])) type += next();
    const fallback = skip("=") ? value() : undefined;
    const actual = given[name] ?? fallback;
    const wrongType = actual !== undefined && /^Int!?$/.test(type) !== (typeof actual === "number");
    if (wrongType || (actual === undefined && type.endsWith("!"))) {
      fail(`Variable $${name} of type ${type} was provided invalid value`);
    }
    declared.set(name, actual);
  }

  const selections = (): Selection[] => expect("{") && until("}", selection);
  function selection(): Selection {
    if (skip("...")) return skip("on") ? { on: next(), selections: selections() } : { spread: next() };
    const alias = next();
    const field = skip(":") ? next() : alias;
    const args = skip("(") ? Object.fromEntries(until(")", pair)) : {};
    return { field, alias, args, selections: tokens[0] === "{" ? selections() : undefined };
  }

  const document: Document = { kind: "query", selections: [], fragments: {} };
  while (tokens.length > 0) {
    if (skip("fragment")) {
      const name = next();
      document.fragments[name] = { on: expect("on") && next(), selections: selections() };
      continue;
    }
    if (tokens[0] !== "{") document.kind = next();
    if (!["{", "("].includes(tokens[0])) next();
    if (skip("(")) until(")", variable);
    document.selections = selections();
  }
  for (const name of declared.keys()) if (!used.has(name)) fail(`Variable $${name} is declared but not used`);
  return document;
}

export function fail(message: string): never {
  throw new BadQuery(message);
}
