/** One `key = value` of a TOML file, under its full dotted key. The value is left for Codex to parse. */
export interface Setting {
  key: string[];
  value: string;
}

const TOKEN =
  /"""(?:[^\\]|\\[\s\S])*?(?:"{3,5}|$)|'''[\s\S]*?(?:'{3,5}|$)|"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?|#[^\n]*|[\w-]+|[\s\S]/g;

export const tomlString = (text: string) =>
  // The round trip replaces lone surrogates, which TOML cannot hold.
  JSON.stringify(Buffer.from(text).toString()).replaceAll("\x7f", "\\u007f");

/** One `-c` value per top-level key. A dotted `-c` key would break on a name that has a dot in it. */
export function overrides(settings: Setting[]): string[] {
  return [...new Set(settings.map(({ key }) => key[0]))].map((name) => {
    const own = settings.filter(({ key }) => key[0] === name);
    const whole = own.find(({ key }) => key.length === 1);
    const entries = own.map(({ key, value }) => `${key.slice(1).map(tomlString).join(".")}=${value}`);
    return `${name}=${whole?.value ?? `{${entries.join(",")}}`}`;
  });
}

/** Splits TOML, or the inside of an inline table, into its settings, leaving out arrays of tables. It checks nothing. */
export function settingsIn(toml: string): Setting[] {
  const settings: Setting[] = [];
  let table: string[] | undefined = [];
  for (const tokens of statements(toml)) {
    const equals = tokens.indexOf("=");
    if (tokens[0] === "[") table = tokens[1] === "[" ? undefined : keyOf(tokens);
    else if (table && equals > 0) {
      const value = tokens.slice(equals + 1).join("");
      settings.push({ key: [...table, ...keyOf(tokens.slice(0, equals))], value: value.trim() });
    }
  }
  return settings;
}

const keyOf = (tokens: string[]) =>
  tokens.filter((token) => /^[\w"'-]/.test(token)).map((token) => token.replace(/^["']|["']$/g, ""));

function statements(toml: string): string[][] {
  const found: string[][] = [];
  let tokens: string[] = [];
  let depth = 0;
  for (const [token] of `${toml}\n`.matchAll(TOKEN)) {
    if (token === "[" || token === "{") depth += 1;
    if (token === "]" || token === "}") depth -= 1;
    if ((token === "\n" || token === ",") && depth <= 0) {
      found.push(tokens);
      tokens = [];
    } else if (!token.startsWith("#") && (tokens.length > 0 || token.trim())) {
      tokens.push(token);
    }
  }
  return found;
}
