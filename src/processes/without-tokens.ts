import type { Environment } from "../config/environment.ts";
import { settingsIn, withoutGitState, withSettings } from "./git-state.ts";

const NAMES = [
  /^(GH|GITHUB)_(\w+_)?(TOKEN|PAT)$/,
  /^(ACTIONS|INPUT|STATE)_/,
  // Writing to one of these files changes the job's later steps, which do hold a token.
  /^GITHUB_(ENV|OUTPUT|PATH|STATE|STEP_SUMMARY)$/,
  /^(GIT_ASKPASS|SSH_ASKPASS|GIT_CONFIG_PARAMETERS|GIT_CONFIG_(COUNT|KEY_\d+|VALUE_\d+))$/,
  /^(PRIVATE_KEY|PRIVATE_KEY_PATH|WEBHOOK_SECRET|GITHUB_CLIENT_SECRET)$/,
];
const GITHUB_TOKEN = /\b(gh[pousr]_|github_pat_)\w{20}/;
const GIT_LOGIN = /extraheader|credential|askpass|:\/\/[^/]*@/i;

/** The environment with nothing in it that opens GitHub or Actions. */
export function withoutTokens(env: Environment): Environment {
  const entries = Object.entries(env);
  const isListed = (name: string) => NAMES.some((pattern) => pattern.test(name.toUpperCase()));
  // A workflow may hand the same token on under a name of its own.
  const tokens = entries.flatMap(([name, value]) =>
    isListed(name) && /TOKEN$/i.test(name) && value && value.length >= 16 ? [value] : [],
  );
  const holdsToken = (value = "") =>
    GITHUB_TOKEN.test(value) || tokens.some((token) => value.includes(token));
  const kept = entries.filter(([name, value]) => !isListed(name) && !holdsToken(value));
  // Settings such as `safe.directory` stay.
  const settings = settingsIn(env).filter(
    ({ key, value }) => !GIT_LOGIN.test(`${key} ${value}`) && !holdsToken(`${key} ${value}`),
  );
  return withSettings(Object.fromEntries(kept), settings);
}

/** What an engine and a repository's commands get of the caller's variables. */
export const commandEnvironment = (env: Environment) => withoutTokens(withoutGitState(env));
