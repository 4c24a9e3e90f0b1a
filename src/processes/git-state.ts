import type { Environment } from "../config/environment.ts";

/** Git sets many of these for a hook or `rebase --exec`. Each would point another git at the caller's repository. */
const LOCATION = [
  "GIT_DIR",
  "GIT_WORK_TREE",
  "GIT_IMPLICIT_WORK_TREE",
  "GIT_COMMON_DIR",
  "GIT_INDEX_FILE",
  "GIT_OBJECT_DIRECTORY",
  "GIT_ALTERNATE_OBJECT_DIRECTORIES",
  "GIT_QUARANTINE_PATH",
  "GIT_SHALLOW_FILE",
  "GIT_GRAFT_FILE",
  "GIT_REPLACE_REF_BASE",
  "GIT_NAMESPACE",
  "GIT_PREFIX",
  "GIT_INTERNAL_SUPER_PREFIX",
  "GIT_CONFIG",
];

/** These change what a git command means, or describe the operation that the caller has under way. */
const BEHAVIOUR = [
  "GIT_LITERAL_PATHSPECS",
  "GIT_GLOB_PATHSPECS",
  "GIT_NOGLOB_PATHSPECS",
  "GIT_ICASE_PATHSPECS",
  "GIT_EXTERNAL_DIFF",
  "GIT_DIFF_OPTS",
  "GIT_ATTR_SOURCE",
  "GIT_INDEX_VERSION",
  "GIT_DEFAULT_HASH",
  "GIT_DEFAULT_REF_FORMAT",
  "GIT_NO_LAZY_FETCH",
  "GIT_REFLOG_ACTION",
  "GIT_CHERRY_PICK_HELP",
  "GIT_SEQUENCE_EDITOR",
  "GIT_AUTHOR_DATE",
  "GIT_COMMITTER_DATE",
];

const COMMIT_AUTHOR = ["GIT_AUTHOR_NAME", "GIT_AUTHOR_EMAIL"];

/** `git merge` names each commit that it is merging in a variable, such as `GITHEAD_3f2a…=main`. */
export const MERGED_HEAD = /^GITHEAD_([0-9a-f]{40,64})$/;

/** A setting about files and the index, such as `core.sparseCheckout`. The three exceptions are about logins and proxies. */
const SETTING_OF_FILES = /^(?:index\.|core\.(?!sshCommand$|askPass$|gitProxy$))/i;

/** The environment without what the caller's git left in it. Logins, proxies and URL rewrites stay. */
export function withoutGitState(env: Environment): Environment {
  const dropped = new Set([...LOCATION, ...BEHAVIOUR]);
  // With a date, these are the author of the commit that a hook was called for, and not the person's own identity.
  if (env.GIT_AUTHOR_DATE) for (const name of COMMIT_AUTHOR) dropped.add(name);
  const kept = Object.entries(env).filter(([name]) => !dropped.has(name) && !MERGED_HEAD.test(name));
  const settings = settingsIn(env).filter(({ key }) => !SETTING_OF_FILES.test(key));
  return withSettings(Object.fromEntries(kept), settings);
}

export interface GitSetting {
  key: string;
  value: string;
}

/** The settings that `GIT_CONFIG_COUNT` and its numbered variables give. */
export function settingsIn(env: Environment): GitSetting[] {
  const count = Math.min(Number(env.GIT_CONFIG_COUNT) || 0, Object.keys(env).length);
  const settings = Array.from({ length: count }, (_, index) => ({
    key: env[`GIT_CONFIG_KEY_${index}`] ?? "",
    value: env[`GIT_CONFIG_VALUE_${index}`] ?? "",
  }));
  return settings.filter(({ key }) => key);
}

/** The environment with these settings in place of its own. Git wants them numbered without gaps. */
export function withSettings(env: Environment, settings: GitSetting[]): Environment {
  const others = Object.entries(env).filter(
    ([name]) => !/^GIT_CONFIG_(?:COUNT|KEY_\d+|VALUE_\d+)$/.test(name),
  );
  const result = Object.fromEntries(others);
  if (settings.length > 0) result.GIT_CONFIG_COUNT = String(settings.length);
  for (const [index, { key, value }] of settings.entries()) {
    result[`GIT_CONFIG_KEY_${index}`] = key;
    result[`GIT_CONFIG_VALUE_${index}`] = value;
  }
  return result;
}
