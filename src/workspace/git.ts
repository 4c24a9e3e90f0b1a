import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Environment } from "../config/environment.ts";
import { Problem } from "../text/problem.ts";
import { ObjectReader } from "./objects.ts";

/** A repository on a server. The token reaches git through one process's environment, never a file. */
export interface Remote {
  url: string;
  token?: string;
}

export interface GitOptions {
  input?: string | Buffer;
  remote?: Remote;
  env?: Record<string, string>;
  /** Output beyond this is dropped. */
  maxBytes?: number;
  /** Receives the output piece by piece, in place of keeping it. */
  onOutput?(chunk: Buffer): void;
}

export interface GitResult {
  code: number;
  stdout: Buffer;
  stderr: string;
}

// A worker can write hooks and settings, and a runner can have any. None may steer the harness's own calls.
const fixedSettings = [
  "core.hooksPath=/dev/null",
  "core.fsmonitor=false",
  "core.quotePath=false",
  "color.ui=false",
  "commit.gpgSign=false",
  "gc.auto=0",
  "maintenance.auto=false",
].flatMap((setting) => ["-c", setting]);

type Listeners = Record<"stdout" | "stderr", (chunk: Buffer) => void>;

/** Git may exit before it has read all of its input. Its exit code tells the story. */
async function start(
  args: string[],
  call: { cwd: string; env: Environment; input?: string | Buffer; listeners: Listeners },
): Promise<number> {
  const stdin = call.input === undefined ? "ignore" : "pipe";
  const child = spawn("git", args, { cwd: call.cwd, env: call.env, stdio: [stdin, "pipe", "pipe"] });
  child.stdout?.on("data", call.listeners.stdout);
  child.stderr?.on("data", call.listeners.stderr);
  child.stdin?.on("error", () => undefined).end(call.input);
  const [code] = await once(child, "close");
  return code ?? 1;
}

/** The one gateway to git: arguments only, no shell. */
export class Git {
  readonly cwd: string;
  readonly env: Environment;
  /** Symbolic links are followed inside a commit, and never out of it. */
  readonly objects = new ObjectReader(() =>
    spawn("git", [...fixedSettings, "cat-file", "--batch", "--follow-symlinks"], {
      cwd: this.cwd,
      env: this.environmentFor({}),
    }),
  );

  constructor(cwd: string, env: Environment) {
    this.cwd = cwd;
    this.env = env;
  }

  /** Runs git and reports its exit code. */
  async attempt(args: string[], options: GitOptions = {}): Promise<GitResult> {
    const chunks: Buffer[] = [];
    const errors: Buffer[] = [];
    let room = options.maxBytes ?? Number.POSITIVE_INFINITY;
    const keep = (chunk: Buffer) => {
      if (room > 0) chunks.push(chunk.length > room ? chunk.subarray(0, room) : chunk);
      room -= chunk.length;
    };
    const call = {
      cwd: this.cwd,
      env: this.environmentFor(options),
      listeners: { stdout: options.onOutput ?? keep, stderr: (chunk: Buffer) => errors.push(chunk) },
    };
    const all = [...fixedSettings, ...args];
    const code = await start(all, { ...call, input: options.input });
    return { code, stdout: Buffer.concat(chunks), stderr: Buffer.concat(errors).toString().trim() };
  }

  /** Runs git, throws if it fails, and returns its output without the last line end. */
  async run(args: string[], options: GitOptions = {}): Promise<string> {
    const { code, stdout, stderr } = await this.attempt(args, options);
    if (code === 0) return stdout.toString().replace(/\n$/, "");
    throw new Problem({
      type: "git",
      message: `git ${args.find((arg) => !arg.startsWith("-") && !arg.includes("="))} failed: ${stderr.slice(-2000)}`,
      suggestion: "Fix what git names, then try again.",
    });
  }

  async succeeds(args: string[], options: GitOptions = {}): Promise<boolean> {
    return (await this.attempt(args, options)).code === 0;
  }

  /** The commit that a revision names, if there is one. */
  async commitOf(revision: string): Promise<string | undefined> {
    return (await this.objects.read(`${revision}^{commit}`))?.id;
  }

  isAncestor(ancestor: string, descendant: string): Promise<boolean> {
    return this.succeeds(["merge-base", "--is-ancestor", ancestor, descendant]);
  }

  private environmentFor({ remote, env }: GitOptions): Record<string, string> {
    const all: Environment = {
      ...this.env,
      GIT_TERMINAL_PROMPT: "0",
      GIT_NO_REPLACE_OBJECTS: "1",
      LC_ALL: "C",
      ...env,
    };
    if (remote?.token) {
      const index = Number(all.GIT_CONFIG_COUNT ?? 0);
      all.GIT_CONFIG_COUNT = String(index + 1);
      all[`GIT_CONFIG_KEY_${index}`] = `http.${new URL(remote.url).origin}/.extraheader`;
      all[`GIT_CONFIG_VALUE_${index}`] = `Authorization: basic ${btoa(`x-access-token:${remote.token}`)}`;
    }
    return Object.fromEntries(
      Object.entries(all).filter((entry): entry is [string, string] => entry[1] !== undefined),
    );
  }
}
