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
  let openGroup: string | undefined;
  // Groups cannot be nested, so passes that run at once take turns.
  function enter(title: string | undefined): void {
    if (title === openGroup) return;
    if (openGroup !== undefined) core.endGroup();
    if (title !== undefined) core.startGroup(inertLog(redact(title)).slice(2));
    openGroup = title;
  }
  return {
    info(text) {
      enter(undefined);
      core.info(inertLog(redact(text)));
    },
    warn(text) {
      enter(undefined);
      core.warning(inertLog(redact(text)).slice(2));
    },
    grouped(title, text) {
      enter(title);
      core.info(inertLog(redact(text)));
    },
  };
}
