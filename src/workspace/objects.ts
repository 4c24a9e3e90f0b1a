import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { Socket } from "node:net";
import { Problem } from "../text/problem.ts";

export interface GitObject {
  id: string;
  type: string;
  /** Cut at `MAX_OBJECT_BYTES`, unless it is a tree. */
  content: Buffer;
}

interface Question {
  resolve(object: GitObject | undefined): void;
  reject(error: Error): void;
}

export const MAX_OBJECT_BYTES = 8 * 1024 * 1024;
/** Git keeps packs open, and reads its settings only once, so it should not stay through a long pass. */
const IDLE_MS = 1000;
const FOUND = /^([0-9a-f]{40,64}) (blob|tree|commit|tag) (\d+)$/;
/** What `--follow-symlinks` answers, with a body, for a link that leads nowhere or out of the commit. */
const BAD_LINK = /^(?:symlink|dangling|loop|notdir) (\d+)$/;

/** Looks objects up through one `git cat-file --batch`, since starting a process costs more than most answers. */
export class ObjectReader {
  private readonly start: () => ChildProcessWithoutNullStreams;
  private batch: Batch | undefined;

  constructor(start: () => ChildProcessWithoutNullStreams) {
    this.start = start;
  }

  /** The object that a revision or `commit:path` names, if there is one. */
  async read(name: string): Promise<GitObject | undefined> {
    if (/[\r\n\0]/.test(name)) return undefined;
    if (!this.batch?.isOpen) this.batch = new Batch(this.start());
    // Git dies of some names, such as a path above the root, and takes the questions behind it along.
    return this.batch.ask(name).catch(() => new Batch(this.start()).ask(name));
  }
}

class Batch {
  isOpen = true;
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly waiting: Question[] = [];
  private idle: NodeJS.Timeout | undefined;
  private header = "";
  private body: { found?: string[]; left: number; room: number; chunks: Buffer[] } | undefined;

  constructor(child: ChildProcessWithoutNullStreams) {
    this.child = child;
    let complaint = "";
    child.stdout.on("data", (chunk: Buffer) => this.take(chunk));
    child.stderr.on("data", (chunk: Buffer) => {
      complaint = (complaint + chunk).slice(-2000);
    });
    child.stdin.on("error", () => undefined);
    child.on("error", (error) => this.fail(error.message)).on("close", () => this.fail(complaint.trim()));
  }

  ask(name: string): Promise<GitObject | undefined> {
    clearTimeout(this.idle);
    this.holdProcess("ref");
    this.child.stdin.write(`${name}\n`);
    return new Promise((resolve, reject) => this.waiting.push({ resolve, reject }));
  }

  private take(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; )
      at = this.body ? this.takeBody(chunk, at) : this.takeHeader(chunk, at);
  }

  private takeHeader(chunk: Buffer, at: number): number {
    const end = chunk.indexOf("\n", at);
    this.header += chunk.toString("latin1", at, end < 0 ? chunk.length : end);
    if (end < 0) return chunk.length;
    const found = FOUND.exec(this.header)?.slice(1);
    const size = Number(found?.[2] ?? BAD_LINK.exec(this.header)?.[1]);
    this.header = "";
    const room = found?.[1] === "tree" ? size : Math.min(size, MAX_OBJECT_BYTES);
    // A line end follows the body.
    if (size >= 0) this.body = { found, left: size + 1, room, chunks: [] };
    else this.answer(undefined);
    return end + 1;
  }

  private takeBody(chunk: Buffer, at: number): number {
    const { body } = this;
    if (!body) return at;
    const piece = chunk.subarray(at, at + body.left);
    if (body.room > 0) body.chunks.push(piece.subarray(0, body.room));
    body.room -= piece.length;
    body.left -= piece.length;
    if (body.left === 0) {
      const [id, type] = body.found ?? [];
      this.body = undefined;
      this.answer(id && type ? { id, type, content: Buffer.concat(body.chunks) } : undefined);
    }
    return at + piece.length;
  }

  private answer(object: GitObject | undefined): void {
    this.waiting.shift()?.resolve(object);
    if (this.waiting.length > 0) return;
    this.holdProcess("unref");
    this.idle = setTimeout(() => {
      this.isOpen = false;
      this.child.stdin.end();
    }, IDLE_MS).unref();
  }

  private fail(why: string): void {
    this.isOpen = false;
    const message = `git cat-file failed: ${why}`;
    for (const { reject } of this.waiting.splice(0))
      reject(new Problem({ type: "git", message, suggestion: "Fix what git names, then try again." }));
  }

  /** Only an open question keeps this process alive. Git ends when its input does. */
  private holdProcess(how: "ref" | "unref"): void {
    this.child[how]();
    for (const pipe of this.child.stdio) if (pipe instanceof Socket) pipe[how]();
  }
}
