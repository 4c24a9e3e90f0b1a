/** One start of an engine, as the model saw it. */
export interface SeenPass {
  engine: "claude" | "codex";
  role: string;
  mode: string;
  /** From the `Role:` line on. */
  instructions: string;
  prompt: string;
  cwd: string;
  reportPath?: string;
  model?: string;
  effort?: string;
  /** The names of the tools on offer. */
  tools: string[];
  /** How many images came with the prompt. */
  images: number;
  outputSchema?: unknown;
  /** What each tool step gave back, in order. A refusal shows here. */
  toolResults: string[];
  /** The whole of the latest request, for asserting that something never reached the model. */
  request: string;
  /** Only the stand-in engine tells these. */
  process?: { pid: number; args: string[]; env: Record<string, string> };
}

export interface Figures {
  input: number;
  cached: number;
  output: number;
  /** Only the stand-in's; the real Claude Code works its cost out from the tokens. */
  costUsd?: number;
}

/** What an engine is told to do next. */
export type Action =
  | { kind: "write"; path: string; text: string }
  | { kind: "read"; path: string }
  | { kind: "shell"; command: string }
  | { kind: "tool"; name: string; input: object }
  | { kind: "answer"; json: unknown }
  | { kind: "say"; text: string }
  | { kind: "apiError"; status: number; message: string; times?: number }
  | { kind: "exit"; code: number; stderr: string }
  | { kind: "raw"; text: string; times: number }
  | { kind: "orphan"; pidFile?: string };

export type Step =
  | Action
  | { kind: "report"; text: string }
  | { kind: "usage"; figures: Partial<Figures> }
  | { kind: "meanwhile"; act: (pass: SeenPass) => unknown };

/** Asked once per pass. When its steps run out, the model says "Done." */
export type Script = (pass: SeenPass) => Step[] | undefined | Promise<Step[] | undefined>;

/** With the engine's own file tool. A relative path starts at the worktree. */
export const write = (path: string, text: string): Step => ({ kind: "write", path, text });
export const read = (path: string): Step => ({ kind: "read", path });
/** The real Claude Code runs only what `allowedTools` permits, and Codex's sandbox lets no commit through. */
export const shell = (command: string): Step => ({ kind: "shell", command });
/** Any tool of a real engine, by its own name. */
export const tool = (name: string, input: object): Step => ({ kind: "tool", name, input });
/** Writes to the prompt's `Report path:`. */
export const report = (text: string): Step => ({ kind: "report", text });
/** Ends the pass with structured output. */
export const answer = (json: unknown): Step => ({ kind: "answer", json });
/** Ends the pass with a message. */
export const say = (text: string): Step => ({ kind: "say", text });
/** What each later response of this pass is billed at. */
export const usage = (figures: Partial<Figures>): Step => ({ kind: "usage", figures });
/** Runs test code in the middle of a pass. The engine waits for it. */
export const meanwhile = (act: (pass: SeenPass) => unknown): Step => ({ kind: "meanwhile", act });
/** The model never answers. */
export const hang = (): Step => meanwhile(() => new Promise(() => {}));
/** The API refuses this request and every later one of the pass, or that many. */
export const apiError = (status: number, message = "Refused by the script.", times?: number): Step => ({
  kind: "apiError",
  status,
  message,
  times,
});

/** Stand-in only: exits at once, with no final event. A real engine gets an API error instead. */
export const exit = (code: number, stderr = ""): Step => ({ kind: "exit", code, stderr });
/** Stand-in only: prints text to standard output as it is. */
export const raw = (text: string, times = 1): Step => ({ kind: "raw", text, times });
/** Stand-in only: leaves a child behind that keeps the output pipes open. */
export const orphan = (pidFile?: string): Step => ({ kind: "orphan", pidFile });
