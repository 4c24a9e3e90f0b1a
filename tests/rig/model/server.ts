import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { anthropic } from "./anthropic.ts";
import { openai } from "./openai.ts";
import type { Opening, Protocol, Turn } from "./protocol.ts";
import type { Action, Figures, Script, SeenPass, Step } from "./steps.ts";

export interface Model {
  url: string;
  /** In the order in which they began. */
  passes: SeenPass[];
  /** Replaces the script for passes that begin from now on. */
  script(next: Script): void;
  /** Throws what a script threw, which an engine would only have shown as an API error. */
  close(): Promise<void>;
}

interface Session {
  pass: SeenPass;
  steps: Step[];
  figures: Figures;
  /** The call whose result the next request brings. */
  awaited?: string;
  prepared?: boolean;
}

const standIn: Protocol<{ session: string; opening: Opening; result?: string }> = {
  session: (body) => body.session,
  opening: (body) => body.opening,
  resultOf: (body) => body.result,
  reply: ({ id, action, figures }) => ({ id, action, figures }),
};

const BEGINNING = /^Role: (\S+) \| Mode: (\S+)/;
const STAND_IN_ONLY = ["exit", "raw", "orphan"];

/** A model on loopback that follows a script, for Claude Code, Codex and the stand-in engine. */
export async function startModel(first: Script = () => []): Promise<Model> {
  const sessions = new Map<string, Session>();
  const passes: SeenPass[] = [];
  const faults: unknown[] = [];
  let script = first;
  let turns = 0;

  async function begin(opening: Opening, key: string | undefined, request: string): Promise<Session> {
    const [, role = "", mode = ""] = BEGINNING.exec(opening.instructions) ?? [];
    const reportPath = /^Report path: (.+)/m.exec(opening.prompt)?.[1];
    const pass = { ...opening, role, mode, reportPath, toolResults: [], request };
    const session: Session = { pass, steps: [], figures: { input: 1000, cached: 0, output: 100 } };
    if (key === undefined) return session;
    sessions.set(key, session);
    passes.push(pass);
    session.steps = [...((await script(pass)) ?? [])];
    return session;
  }

  async function serve<Body>(protocol: Protocol<Body>, request: string, response: ServerResponse) {
    const body: Body = JSON.parse(request);
    const key = protocol.session(body);
    const session = sessions.get(key ?? "") ?? (await begin(protocol.opening(body), key, request));
    const { pass } = session;
    const result = session.awaited && protocol.resultOf(body, session.awaited);
    if (result !== undefined) pass.toolResults.push(result);
    pass.request = request;

    let action = await nextAction(session);
    const preparation = session.prepared ? undefined : protocol.preparation?.(action, pass);
    session.prepared = preparation !== undefined;
    if (preparation) session.steps.unshift(action);
    if (protocol !== standIn && STAND_IN_ONLY.includes(action.kind))
      action = { kind: "apiError", status: 400, message: `The script ended the pass (${action.kind}).` };
    const times = action.kind === "apiError" ? (action.times ?? Infinity) : 1;
    if (times > 1) session.steps.unshift({ ...action, times: times - 1 });

    const turn: Turn = {
      id: `call_${++turns}`,
      action: preparation ?? action,
      figures: session.figures,
      pass,
    };
    session.awaited = preparation ? undefined : turn.id;
    if (action.kind === "apiError" && protocol !== standIn)
      return refuse(response, action.status, action.message);
    const reply = protocol.reply(turn);
    if (!Array.isArray(reply)) return response.end(JSON.stringify(reply));
    response.writeHead(200, { "content-type": "text/event-stream" });
    response.end(reply.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join(""));
  }

  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => "");
    const route = body && request.url?.split("?")[0];
    try {
      if (route === "/v1/messages") await serve(anthropic, body, response);
      else if (route === "/v1/responses") await serve(openai, body, response);
      else if (route === "/stand-in") await serve(standIn, body, response);
      else refuse(response, 404, "The scripted model has no such route.");
    } catch (error) {
      faults.push(error);
      refuse(response, 400, `The script threw: ${error}`);
    }
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    passes,
    script(next) {
      script = next;
    },
    async close() {
      server.closeAllConnections();
      await new Promise((closed) => server.close(closed));
      if (faults.length > 0) throw faults[0];
    },
  };
}

async function nextAction(session: Session): Promise<Action> {
  const { pass, steps } = session;
  for (let step = steps.shift(); step; step = steps.shift()) {
    if (step.kind === "meanwhile") await step.act(pass);
    else if (step.kind === "usage") session.figures = { ...session.figures, ...step.figures };
    else if (step.kind !== "report")
      return "path" in step ? { ...step, path: resolve(pass.cwd, step.path) } : step;
    else if (pass.reportPath) return { kind: "write", path: pass.reportPath, text: step.text };
    else throw new Error(`The ${pass.role}'s prompt has no "Report path:" line to write a report to.`);
  }
  return { kind: "say", text: "Done." };
}

function refuse(response: ServerResponse, status: number, message: string): void {
  const type = { 401: "authentication_error", 429: "rate_limit_error" }[status] ?? "invalid_request_error";
  response.writeHead(status, { "content-type": "application/json" });
  response.end(JSON.stringify({ type: "error", error: { type, message } }));
}
