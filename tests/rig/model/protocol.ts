import type { Action, Figures, SeenPass } from "./steps.ts";

export type Opening = Omit<SeenPass, "role" | "mode" | "reportPath" | "toolResults" | "request">;

export interface Turn {
  /** Unique in the server. A tool call carries it, and its result comes back under it. */
  id: string;
  action: Action;
  figures: Figures;
  pass: SeenPass;
}

/** How one kind of client talks to the model server. */
export interface Protocol<Body> {
  /** The same for every request of a pass; nothing for a request that belongs to no pass. */
  session(body: Body): string | undefined;
  opening(body: Body): Opening;
  resultOf(body: Body, id: string): string | undefined;
  /** What must happen first for an action to work, and is not the script's concern. */
  preparation?(action: Action, pass: SeenPass): Action | undefined;
  /** Server-sent events, or one JSON body. */
  reply(turn: Turn): { type: string }[] | object;
}

export const fromRoleLine = (texts: string[]) =>
  texts.map((text) => /^Role: \S+ \| Mode: [\s\S]*/m.exec(text)?.[0]).find(Boolean) ?? "";
