import type { Environment } from "../config/environment.ts";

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

/** The environment for an engine pass or a repository's command: nothing in it opens GitHub or Actions. */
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
  return { ...Object.fromEntries(kept), ...gitSettings(env, holdsToken) };
}

/** Settings such as `safe.directory` stay; git wants them numbered without gaps. */
function gitSettings(env: Environment, holdsToken: (value: string) => boolean): Environment {
  const count = Math.min(Number(env.GIT_CONFIG_COUNT) || 0, Object.keys(env).length);
  const kept = Array.from({ length: count }, (_, index) => ({
    key: env[`GIT_CONFIG_KEY_${index}`] ?? "",
    value: env[`GIT_CONFIG_VALUE_${index}`] ?? "",
  })).filter(({ key, value }) => key && !GIT_LOGIN.test(`${key} ${value}`) && !holdsToken(`${key} ${value}`));
  if (kept.length === 0) return {};
  return Object.fromEntries([
    ["GIT_CONFIG_COUNT", String(kept.length)],
    ...kept.flatMap(({ key, value }, index) => [
      [`GIT_CONFIG_KEY_${index}`, key],
      [`GIT_CONFIG_VALUE_${index}`, value],
    ]),
  ]);
}
