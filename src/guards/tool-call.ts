import { appendFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { missingEntry } from "../text/hosts.ts";
import { fixturesOnDisk } from "./fixtures-on-disk.ts";
import type { Guard, Subject, WrittenLine } from "./guard.ts";
import { inspector, linesOf } from "./inspect.ts";
import { realPath } from "./real-path.ts";

/** What `guardCommand` leaves for the hook. */
export interface HookSettings {
  guards: Guard[];
  worktree: string;
  testPaths?: string[];
  /** With isolation: the further paths that file tools may read, and the hosts that may be fetched, if not all. */
  limits?: { readable: string[]; hosts?: string[]; refusedLog: string };
}

// Read by hand: zod would double the start-up time of a process that runs before every tool call.
const field = (value: unknown, key: string): unknown =>
  typeof value === "object" && value !== null ? Reflect.get(value, key) : undefined;
const textOf = (value: unknown, ...keys: string[]) =>
  keys.map((key) => field(value, key)).find((found): found is string => typeof found === "string");

/** Judges the PreToolUse event of either engine. It throws on a call that it cannot read. */
export function judgeToolCall(event: unknown, { guards, worktree, testPaths, limits }: HookSettings) {
  const cwd = textOf(event, "cwd") ?? worktree;
  if (limits && ["Read", "Grep", "Glob", "WebFetch"].includes(textOf(event, "tool_name") ?? ""))
    return {
      blocks: beyondLimits(event, cwd, { ...limits, readable: [worktree, ...limits.readable] }),
      warnings: [],
    };
  const inspect = inspector(guards, fixturesOnDisk({ worktree, cwd, testPaths }));
  const subjects = subjectsOf(event).map((subject) =>
    "path" in subject
      ? { ...subject, path: relative(worktree, realPath(resolve(cwd, subject.path))) }
      : subject,
  );
  // This holds whatever the permission mode or the runner's own settings allow.
  if (subjects.some((subject) => "path" in subject && /^(\.\.|\.git)(\/|$)/.test(subject.path)))
    return {
      blocks: [`Blocked: only the files of the worktree, ${worktree}, may be written.`],
      warnings: [],
    };
  const objections = subjects.flatMap(inspect);
  const messages = (action: Guard["action"]) =>
    objections
      .filter(({ guard }) => guard.action === action)
      .map(
        ({ guard, message }) =>
          `${action === "block" ? "Blocked by" : "Warning from"} guard ${guard.name}: ${message}`,
      );
  return { blocks: messages("block"), warnings: messages("warn") };
}

function beyondLimits(
  event: unknown,
  cwd: string,
  { readable, hosts, refusedLog }: NonNullable<HookSettings["limits"]>,
): string[] {
  const input = field(event, "tool_input");
  const url = textOf(input, "url");
  if (url !== undefined) {
    const entry = hosts && missingEntry(hosts, url);
    if (entry === undefined) return [];
    appendFileSync(refusedLog, `${entry}\n`);
    return [`Blocked: ${entry} is not among the hosts that this run may reach.`];
  }
  const typed = (textOf(input, "file_path", "path") ?? ".").replace(/^~(?=\/|$)/, "/~");
  const pattern = textOf(event, "tool_name") === "Glob" ? (textOf(input, "pattern") ?? "") : "";
  const start = pattern.replace(/^~/, "/~").replace(/[^/]*[*?[{].*/s, "");
  // Claude Code keeps long outputs beside its transcript.
  const outputs = join(dirname(textOf(event, "transcript_path") ?? "/~"), textOf(event, "session_id") ?? "~");
  const path = realPath(resolve(cwd, typed, start));
  const isOpen = [...readable, outputs].some((folder) => `${path}/`.startsWith(`${realPath(folder)}/`));
  return isOpen && !/\.\.|[{,]\s*[/~]/.test(pattern.slice(start.length))
    ? []
    : [`Blocked: ${typed} leads outside the worktree, where nothing may be read.`];
}

function subjectsOf(event: unknown): Subject[] {
  const input = field(event, "tool_input");
  const command = textOf(input, "command", "cmd");
  if (command !== undefined) {
    return textOf(event, "tool_name") === "apply_patch" ? patchedFiles(command) : [{ command }];
  }
  const path = textOf(input, "file_path", "notebook_path")?.replace(/^~\//, "/~/");
  if (path === undefined) throw new Error("The tool call names neither a command nor a file.");
  const edits = field(input, "edits");
  return [{ path, lines: (Array.isArray(edits) ? edits : [input]).flatMap(newLines) }];
}

/** An edit repeats the lines around its change, and those are not the worker's doing. */
function newLines(edit: unknown): WrittenLine[] {
  const old = new Set(linesOf(textOf(edit, "old_string") ?? "").map(({ text }) => text));
  return linesOf(textOf(edit, "content", "new_string", "new_source") ?? "").filter(
    ({ text }) => !old.has(text),
  );
}

function patchedFiles(patch: string): Subject[] {
  const files: { path: string; lines: WrittenLine[] }[] = [];
  for (const { text } of linesOf(patch)) {
    const path = /^\*\*\* (?:Add File|Update File|Delete File|Move to): (.+)/.exec(text.trim())?.[1];
    if (path) files.push({ path, lines: [] });
    else if (text.startsWith("+")) files.at(-1)?.lines.push({ text: text.slice(1) });
  }
  return files;
}
