import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { Environment } from "../../config/environment.ts";
import { jsonObject, lineSplitter } from "../../text/lines.ts";
import { codeOf } from "../../text/problem.ts";

export const codexHome = (env: Environment) => env.CODEX_HOME || join(env.HOME || homedir(), ".codex");

/**
 * Follows the log that Codex keeps of a session. Its event stream gives usage only at the very end and
 * never names the model; the log has both as they happen. Each call reads what was added since the last.
 */
export function followSessionLog(env: Environment, threadId: string, onEntry: (entry: object) => void) {
  const lines = lineSplitter((line) => onEntry(jsonObject(line) ?? {}));
  const decoder = new TextDecoder();
  const buffer = Buffer.alloc(64 * 1024);
  let path: string | undefined;
  let position = 0;

  return () => {
    try {
      path ??= findLog(join(codexHome(env), "sessions"), threadId);
      if (!path) return;
      const file = openSync(path, "r");
      try {
        for (let size = 1; size > 0; position += size) {
          size = readSync(file, buffer, { position });
          lines.push(decoder.decode(buffer.subarray(0, size), { stream: true }));
        }
      } finally {
        closeSync(file);
      }
    } catch (error) {
      // The log may not exist yet, or ever. The final usage still comes with the event stream.
      if (!codeOf(error)) throw error;
    }
  };
}

/** Logs are filed under year/month/day, so the newest two folders of each level hold the one we want. */
function findLog(folder: string, threadId: string, depth = 3): string | undefined {
  const names = readdirSync(folder);
  if (depth === 0) {
    const name = names.find((candidate) => candidate.endsWith(`${threadId}.jsonl`));
    return name && join(folder, name);
  }
  const newest = names.filter((name) => /^\d+$/.test(name)).sort();
  return newest
    .slice(-2)
    .map((name) => findLog(join(folder, name), threadId, depth - 1))
    .find(Boolean);
}
