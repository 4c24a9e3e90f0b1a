import type { Environment } from "../config/environment.ts";
import { redactor } from "../text/redact.ts";

const LOOKS_SECRET =
  /TOKEN|SECRET|PASSW|CREDENTIAL|API_?KEY|WEBHOOK|COOKIE|CONNECTION_?STRING|(?:^|_)(?:KEY|PASS|PAT|AUTH|DSN|JWT)(?:$|_)|(?:DATABASE|DB|REDIS|MONGO(?:DB)?|AMQP)_UR[LI]$|^(?:ANTHROPIC|CLAUDE|CODEX|OPENAI|AWS|AZURE)_/i;
/** These point at folders, sockets or proxies of the host. Without them tools use the confined home's caches. */
const POINTS_OUTSIDE =
  /^(?:XDG_\w+|DBUS_\w+|SSH_\w+|DISPLAY|OLDPWD|PWD|TE?MP|BASH_ENV|ENV|SHELLOPTS|GIT_CONFIG_\w+|CARGO_HOME|GO(?:PATH|CACHE|MODCACHE)|GRADLE_USER_HOME|NUGET_PACKAGES|NODE_COMPILE_CACHE|\w+_CACHE_(?:DIR|FOLDER)|npm_config_(?:cache|userconfig)|\w*PROXY)$/i;
/** What package managers take a private registry's address and login from. */
const FOR_REGISTRIES =
  /^(?:NPM_(?:AUTH_)?TOKEN|NODE_AUTH_TOKEN|(?:npm|yarn|bun)_config_\w*(?:registry|auth|token)\w*|YARN_NPM_\w+|PIP_\w*INDEX_URL|UV_\w*INDEX\w*|POETRY_HTTP_BASIC_\w+|CARGO_REGISTRIES_\w+|BUNDLE_\w+__\w+|COMPOSER_AUTH|GOPROXY|DENO_AUTH_TOKENS)$/i;

/** The variables for confined code: none that looks secret by its name or its value, unless it is `passed`. */
export function confinedEnvironment(
  env: Environment,
  { passed, registries }: { passed: string[]; registries: boolean },
): Environment {
  const redact = redactor(env);
  const isHarmless = (name: string, value = "") =>
    !LOOKS_SECRET.test(name) &&
    (!POINTS_OUTSIDE.test(name) || name === "GOPROXY") &&
    (name === "PATH" || redact(value) === value);
  return Object.fromEntries(
    Object.entries(env).filter(
      ([name, value]) =>
        passed.includes(name) || (registries && FOR_REGISTRIES.test(name)) || isHarmless(name, value),
    ),
  );
}
