import { randomUUID } from "node:crypto";
import { linkSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type * as z from "zod";
import { codeOf } from "../text/problem.ts";

function viaDraft(path: string, value: unknown, place: (draft: string, path: string) => void): void {
  const draft = `${path}.${randomUUID()}.draft`;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(draft, JSON.stringify(value));
    place(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Replaces a small JSON file. No reader sees it half written. */
export function writeState(path: string, value: unknown): void {
  viaDraft(path, value, renameSync);
}

/** Creates a small JSON file, or returns false if another process was first. */
export function createState(path: string, value: unknown): boolean {
  try {
    viaDraft(path, value, linkSync);
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
}

/** A missing or damaged file reads as undefined. */
export function readState<Schema extends z.ZodType>(
  path: string,
  schema: Schema,
): z.output<Schema> | undefined {
  try {
    return schema.parse(JSON.parse(readFileSync(path, "utf8")));
  } catch {
    return undefined;
  }
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (error) {
    if (codeOf(error) === "ENOENT") return [];
    throw error;
  }
}
