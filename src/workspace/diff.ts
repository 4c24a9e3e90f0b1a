import { closeSync, openSync, writeSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";
import type { ChangedFile } from "../records/gate-results.ts";
import type { Git } from "./git.ts";

export interface AddedLine {
  path: string;
  line: number;
  text: string;
}

// Plumbing, so that no diff setting of the machine changes the output.
const DIFF = ["diff-tree", "-r", "-M", "--no-ext-diff", "--no-textconv"];
const STATUS: Record<string, ChangedFile["status"]> = { A: "added", D: "deleted", R: "renamed" };
const PROMPT_DIFF_BYTES = 200_000;

export async function changedFiles(git: Git, from: string, to: string): Promise<ChangedFile[]> {
  if (from === to) return [];
  const fields = (await git.run([...DIFF, "-z", "--raw", "--numstat", from, to])).split("\0");
  const files: ChangedFile[] = [];
  let at = 0;
  const next = () => fields[at++] ?? "";
  while (fields[at]?.startsWith(":")) {
    const status = STATUS[next().split(" ")[4]?.[0] ?? ""] ?? "modified";
    const names = status === "renamed" ? { from: next(), path: next() } : { path: next() };
    files.push({ ...names, status, added: 0, deleted: 0, binary: false });
  }
  return files.map((file) => {
    const [added, deleted] = next().split("\t");
    if (file.status === "renamed") at += 2;
    return added === "-"
      ? { ...file, binary: true }
      : { ...file, added: Number(added), deleted: Number(deleted) };
  });
}

/** Every line that a change adds, in binary files too: one NUL byte must not hide a secret. */
export async function addedLines(git: Git, from: string, to: string): Promise<AddedLine[]> {
  const added: AddedLine[] = [];
  if (from === to) return added;
  let path = "";
  let line = 0;
  let inHunk = false;
  function take(text: string) {
    if (text.startsWith("diff --git ")) inHunk = false;
    else if (text.startsWith("@@ ")) [inHunk, line] = [true, Number(/ \+(\d+)/.exec(text)?.[1])];
    else if (inHunk && text.startsWith("+")) added.push({ path, line: line++, text: text.slice(1) });
    else if (!inHunk && text.startsWith("+++ ")) path = unquote(text.slice(4).replace(/\t$/, "")).slice(2);
  }
  const decoder = new StringDecoder();
  let rest = "";
  await git.run([...DIFF, "--text", "-U0", from, to], {
    onOutput(chunk) {
      const lines = decoder.write(chunk).split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? "";
      lines.forEach(take);
    },
  });
  return added;
}

const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

function unquote(name: string): string {
  if (!name.startsWith('"')) return name;
  return name
    .slice(1, -1)
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code),
    );
}

/** Writes the whole patch to `path` and returns as much of it as fits a prompt. */
export async function writePatch(git: Git, range: { from: string; to: string }, path: string) {
  const file = openSync(path, "w");
  const start: Buffer[] = [];
  let bytes = 0;
  try {
    await git.run([...DIFF, "--patch", range.from, range.to], {
      onOutput(chunk) {
        writeSync(file, chunk);
        if (bytes < PROMPT_DIFF_BYTES) start.push(chunk);
        bytes += chunk.length;
      },
    });
  } finally {
    closeSync(file);
  }
  return {
    text: Buffer.concat(start).subarray(0, PROMPT_DIFF_BYTES).toString(),
    truncated: bytes > PROMPT_DIFF_BYTES,
    path,
  };
}
