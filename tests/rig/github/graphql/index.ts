import { Refusal } from "../refusal.ts";
import { type Incoming, ok, type Reply } from "../routes/route.ts";
import { type GraphNode, mutationRoot, queryRoot } from "./graph.ts";
import { BadQuery, type Document, fail, parseQuery, type Selection } from "./parse.ts";

const INTERFACES: Record<string, string[]> = {
  Comment: ["Issue", "PullRequest", "IssueComment", "PullRequestReview", "PullRequestReviewComment"],
  Minimizable: ["IssueComment", "PullRequestReview", "PullRequestReviewComment"],
  Actor: ["User", "Bot"],
};

/** GitHub answers 200 to a query that fails, with `errors` beside whatever data it could get. */
export function serveGraphql({ world, by, body }: Incoming): Reply {
  if (by.kind === "anonymous" || by.kind === "app") throw new Refusal(401, "Bad credentials");
  const { query = "", variables = {} } = body as { query?: string; variables?: Record<string, unknown> };
  try {
    const document = parseQuery(query, variables);
    const root = document.kind === "mutation" ? mutationRoot(world, by) : queryRoot(world, by);
    const errors: object[] = [];
    const data = select(root, document.selections, { document, errors });
    return ok(errors.length > 0 ? { data, errors } : { data });
  } catch (error) {
    if (!(error instanceof BadQuery)) throw error;
    world.contract.violations.push(`request graphql: ${error.message}`);
    return ok({ errors: [{ message: error.message }] });
  }
}

type Execution = { document: Document; errors: object[] };

function select(node: GraphNode, selections: Selection[], execution: Execution): object {
  const result = {};
  for (const written of selections) {
    const selection = "spread" in written ? execution.document.fragments[written.spread] : written;
    if (!selection || "spread" in selection) fail("A fragment is used but not defined");
    if ("on" in selection) {
      const applies = selection.on === node.__typename || INTERFACES[selection.on]?.includes(node.__typename);
      if (applies) Object.assign(result, select(node, selection.selections, execution));
      continue;
    }
    const { field, alias, args } = selection;
    if (!(field in node)) fail(`Field '${field}' doesn't exist on type '${node.__typename}'`);
    const complete = (value: unknown): unknown => {
      if (typeof value === "function") return complete(resolve(() => value(args), execution));
      if (Array.isArray(value)) return value.map(complete);
      if (value === undefined || value === null) return null;
      if ((typeof value === "object") !== Boolean(selection.selections))
        fail(`Wrong selections on '${field}'`);
      return selection.selections ? select(value as GraphNode, selection.selections, execution) : value;
    };
    result[alias] = complete(node[field]);
  }
  return result;
}

/** A field that is refused becomes null, and the rest of the query goes on. */
function resolve(field: () => unknown, { errors }: Execution): unknown {
  try {
    return field();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    errors.push({
      type: { 403: "FORBIDDEN", 422: "UNPROCESSABLE" }[error.status] ?? "NOT_FOUND",
      message: error.message,
    });
    return null;
  }
}
