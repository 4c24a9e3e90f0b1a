import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import type { Config } from "../config/schema.ts";
import type { ChangedFile } from "../records/gate-results.ts";
import { decodeText } from "../text/decode.ts";
import { isSecretName } from "../text/redact.ts";

const LARGEST_FILE = 1024 * 1024;
/** `API_KEY=abc`, `export KEY="abc" # note`, `password: abc` or `"apiKey": "abc",` */
const SETTING = /([\w.-]+)["']?\s*[=:]\s*(?:"([^"]*)"|'([^']*)'|([^\s"',]+))/g;
/** A file that is one token, or the lines of a key. */
const OPAQUE_LINE = /^[\w+/.-]{20,}=*$/;
const SHORTEST = 8;

/** Whether `copyFiles` names the path, or a folder above it. */
export function isCopied(path: string, copyFiles: string[]): boolean {
  return copyFiles.some((name) => `${path}/`.startsWith(posix.join(name, "/")));
}

/** The new files of a change that `copyFiles` names. They are never committed, even where git does not ignore them. */
export function copiedAmong(files: ChangedFile[], { copyFiles }: Pick<Config, "copyFiles">): string[] {
  const added = files
    .filter(({ status }) => status === "added" || status === "renamed")
    .map(({ path }) => path);
  return added.filter((path) => isCopied(path, copyFiles));
}

/** The values in `copyFiles` that must not be posted or committed. */
export function secretsInCopiedFiles(root: string, copyFiles: string[]): string[] {
  const lines = copyFiles.flatMap((name) => textsUnder(join(root, name))).flatMap((text) => text.split("\n"));
  const values = lines.flatMap((line) =>
    OPAQUE_LINE.test(line.trim()) ? [line.trim()] : secretSettings(line),
  );
  return [...new Set(values.filter(couldBeSecret))];
}

function secretSettings(line: string): string[] {
  return [...line.matchAll(SETTING)].flatMap(([, name = "", ...values]) => {
    const inWords = name.replace(/([a-z])([A-Z])|\./g, "$1_$2");
    return isSecretName(inWords) ? (values.find(Boolean) ?? []) : [];
  });
}

/** A word such as `postgres` is a common password for tests, and hiding it would garble every report. */
const couldBeSecret = (value: string) => value.length >= SHORTEST && !/^[a-z_-]{1,19}$/.test(value);

function textsUnder(path: string): string[] {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) return readdirSync(path).flatMap((name) => textsUnder(join(path, name)));
    return stats.isFile() && stats.size <= LARGEST_FILE ? [decodeText(readFileSync(path))] : [];
  } catch {
    // What cannot be read is not copied either, and the checkout says so.
    return [];
  }
}
