import { gitDataRoutes } from "../git-data.ts";
import type { World } from "../world.ts";
import { actionRoutes } from "./actions.ts";
import { appRoutes } from "./app.ts";
import { checkRoutes } from "./checks.ts";
import { commentRoutes } from "./comments.ts";
import { issueRoutes } from "./issues.ts";
import { pullRoutes } from "./pulls.ts";
import { repoRoutes } from "./repos.ts";
import type { Call, Endpoint, Incoming, Routes } from "./route.ts";

export const routes: Routes = {
  ...actionRoutes,
  ...appRoutes,
  ...checkRoutes,
  ...commentRoutes,
  ...gitDataRoutes,
  ...issueRoutes,
  ...pullRoutes,
  ...repoRoutes,
};

const patterns = new Map<string, RegExp>();

function pattern(template: string): RegExp {
  const part = (name: string) => {
    if (["path", "ref", "branch", "basehead"].includes(name)) return ".+";
    return /_(number|id)$/.test(name) && name !== "workflow_id" ? "\\d+" : "[^/]+";
  };
  const source = () => template.replace(/\{(\w+)\}/g, (_, name) => `(?<${name}>${part(name)})`);
  const compiled = patterns.get(template) ?? new RegExp(`^/api/v3${source()}$`);
  patterns.set(template, compiled);
  return compiled;
}

export function matchRoute({ contract }: World, method: string, path: string): Endpoint | undefined {
  for (const [operation, handle] of Object.entries(routes)) {
    const described = contract.description.operations[operation];
    const match = described.method === method && pattern(described.path).exec(path);
    if (!match) continue;
    const answer = (request: Incoming) => {
      const params = Object.entries(match.groups ?? {}).map(([name, text]) => [
        name,
        decodeURIComponent(text),
      ]);
      const query = contract.checkRequest(operation, request.url.searchParams, request.body);
      const reply = handle({
        ...request,
        params: Object.fromEntries(params),
        query,
        body: request.body ?? {},
      } as Call);
      if (Buffer.isBuffer(reply.body)) return reply;
      return { ...reply, body: contract.response(operation, reply.status, reply.body) };
    };
    return { operation, answer };
  }
  return undefined;
}
