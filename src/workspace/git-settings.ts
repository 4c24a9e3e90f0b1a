import type { GitSetting } from "../processes/git-state.ts";

const settings = (table: Record<string, string | boolean | number>): GitSetting[] =>
  Object.entries(table).map(([key, value]) => ({ key, value: String(value) }));

/** For every call of ours. A worker can write hooks and settings, and a person or a runner can have any. */
export const EVERYWHERE = settings({
  "core.hooksPath": "/dev/null",
  "core.fsmonitor": false,
  "core.quotePath": false,
  "core.safecrlf": false,
  "color.ui": false,
  "commit.gpgSign": false,
  "i18n.commitEncoding": "UTF-8",
  "i18n.logOutputEncoding": "UTF-8",
  "log.showSignature": false,
  "diff.renameLimit": 1000,
  "diff.suppressBlankEmpty": false,
  // With this on, a fetch of one branch would delete the tags that the server lacks.
  "fetch.pruneTags": false,
  "remote.origin.pruneTags": false,
  "gc.auto": 0,
  "maintenance.auto": false,
});

/**
 * For our own repositories, so that a worktree holds each file exactly as its commit does. They stand in the
 * repository's config too, which makes them hold for the engine and the repository's commands.
 */
export const IN_OWN_REPOSITORIES = settings({
  "core.autocrlf": false,
  "core.eol": "lf",
  "core.safecrlf": false,
  "core.attributesFile": "/dev/null",
  "core.fileMode": true,
  "core.symlinks": true,
  "core.ignoreCase": process.platform === "darwin",
  "core.precomposeUnicode": true,
  "core.ignoreStat": false,
  "core.trustCtime": true,
  "core.checkStat": "default",
  "core.fsmonitor": false,
  "core.sparseCheckout": false,
  "core.splitIndex": false,
  "core.untrackedCache": false,
  "index.sparse": false,
  "submodule.recurse": false,
  "merge.conflictStyle": "merge",
  "merge.renames": true,
  "rerere.enabled": false,
  "gc.auto": 0,
});

export const asArguments = (some: GitSetting[]) =>
  some.flatMap(({ key, value }) => ["-c", `${key}=${value}`]);

const quoted = (text: string) => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;

/** The text of a config file. A key such as `url.https://a.example/.insteadOf` has its subsection in the middle. */
export function asConfigFile(some: GitSetting[]): string {
  const lines = some.map(({ key, value }) => {
    const parts = key.split(".");
    const subsection = parts.length > 2 ? ` ${quoted(parts.slice(1, -1).join("."))}` : "";
    return `[${parts[0]}${subsection}]\n\t${parts.at(-1)} = ${quoted(value)}\n`;
  });
  return lines.join("");
}

/** Reads what `git config --list -z` prints. A key with no value is a switch that is on. */
export function readSettingList(listed: string): GitSetting[] {
  return listed
    .split("\0")
    .filter(Boolean)
    .map((entry) => {
      const end = entry.indexOf("\n");
      return end < 0
        ? { key: entry, value: "true" }
        : { key: entry.slice(0, end), value: entry.slice(end + 1) };
    });
}

/** The value that counts for a key, which is the last one. Git lists keys in lower case. */
export const settingIn = (some: GitSetting[], key: string) =>
  some.findLast((each) => each.key === key)?.value;

export const isOn = (some: GitSetting[], key: string) =>
  /^(?:true|yes|on|1)$/i.test(settingIn(some, key) ?? "");
