import * as core from "@actions/core";
import type { Log } from "./context.ts";

/** The runner obeys `::name::` at the start of a line, and its older form `##[name]` anywhere in one. */
export function inertLog(text: string): string {
  return text
    .split(/\r\n|[\r\n\u0085\u2028\u2029]/)
    .map((line) => `| ${line.replace(/[^\P{Cc}\t]/gu, "").replaceAll("##[", "## [")}`)
    .join("\n");
}

export function jobLog(redact: (text: string) => string): Log {
  return {
    info: (text) => core.info(inertLog(redact(text))),
    warn: (text) => core.warning(inertLog(redact(text)).slice(2)),
  };
}
