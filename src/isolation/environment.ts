import type { Environment } from "../config/environment.ts";
import { redactor } from "../text/redact.ts";
import type { VariableName } from "../toolchains/ecosystems/ecosystem.ts";
import { fromEcosystems } from "../toolchains/ecosystems/index.ts";

const LOOKS_SECRET = [
  /TOKEN|SECRET|PASSW|CREDENTIAL|API_?KEY|WEBHOOK|COOKIE|CONNECTION_?STRING/i,
  // These count only as whole words: `DEPLOY_KEY`, but not `KEYBOARD`.
  /(?:^|_)(?:KEY|PASS|PAT|AUTH|DSN|JWT)(?:$|_)/i,
  // `DATABASE_URL` or `MONGODB_URI`
  /(?:DATABASE|DB|REDIS|MONGO(?:DB)?|AMQP)_UR[LI]$/i,
  /^(?:ANTHROPIC|CLAUDE|CODEX|OPENAI|AWS|AZURE)_/i,
];
/** These point at folders, sockets or proxies of the host. Without them tools use the confined home's caches. */
const POINTS_OUTSIDE: VariableName[] = [
  "DISPLAY",
  "PWD",
  "OLDPWD",
  "TMP",
  "TEMP",
  "ENV",
  "BASH_ENV",
  "SHELLOPTS",
  /^(?:XDG|DBUS|SSH|GIT_CONFIG)_\w+$/i,
  /^\w+_CACHE_(?:DIR|FOLDER)$/i,
  /^\w*PROXY$/i,
  ...fromEcosystems(({ variables }) => variables?.relocations),
];
const NOT_PROXIES = fromEcosystems(({ variables }) => variables?.notProxies);
const FOR_REGISTRIES = fromEcosystems(({ variables }) => variables?.registry);

/** The variables for confined code: none that looks secret by its name or its value, unless it is `passed`. */
export function confinedEnvironment(
  env: Environment,
  { passed, registries }: { passed: string[]; registries: boolean },
): Environment {
  const redact = redactor(env);
  function isKept(name: string, value = ""): boolean {
    if (name === "PATH" || passed.includes(name)) return true;
    if (registries && isAmong(name, FOR_REGISTRIES)) return true;
    if (isAmong(name, LOOKS_SECRET)) return false;
    if (isAmong(name, POINTS_OUTSIDE) && !NOT_PROXIES.includes(name)) return false;
    return redact(value) === value;
  }
  return Object.fromEntries(Object.entries(env).filter(([name, value]) => isKept(name, value)));
}

function isAmong(name: string, list: VariableName[]): boolean {
  return list.some((entry) => {
    if (entry instanceof RegExp) return entry.test(name);
    return entry.toUpperCase() === name.toUpperCase();
  });
}
