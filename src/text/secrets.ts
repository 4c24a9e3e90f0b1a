/**
 * Credentials that their issuers made recognisable. Each pattern starts with a fixed word and repeats a
 * bounded number of times before anything can fail, so a search takes linear time.
 */
export const TOKEN_SHAPES: { kind: string; pattern: RegExp }[] = [
  { kind: "GitHub token", pattern: /gh[pousr]_[A-Za-z0-9][\w.-]{28,4000}\w|github_pat_\w{30,255}/g },
  { kind: "GitLab token", pattern: /glpat-[\w-]{20,255}/g },
  { kind: "Anthropic key", pattern: /sk-ant-[a-z]{2,8}\d\d-[\w-]{20,255}/g },
  { kind: "OpenAI key", pattern: /\bsk-(?:(?:proj|svcacct|admin)-[\w-]{32,255}|[A-Za-z0-9]{40,255})/g },
  { kind: "AWS access key", pattern: /\b(?:AKIA|ASIA)[A-Z0-9]{16}\b/g },
  { kind: "Google API key", pattern: /\bAIza[\w-]{35}/g },
  { kind: "Slack token", pattern: /\bxox[abeprs]-\d[\w-]{18,255}/g },
  { kind: "Slack webhook", pattern: /hooks\.slack\.com\/services\/T\w{6,16}\/B\w{6,16}\/\w{20,40}/g },
  { kind: "Stripe key", pattern: /\b[sr]k_live_[A-Za-z0-9]{20,255}/g },
  { kind: "npm token", pattern: /\bnpm_[A-Za-z0-9]{36}/g },
  { kind: "PyPI token", pattern: /\bpypi-AgE[\w-]{50,1000}/g },
  { kind: "Hugging Face token", pattern: /\bhf_[A-Za-z0-9]{34}\b/g },
  { kind: "SendGrid key", pattern: /\bSG\.[\w-]{22}\.[\w-]{43}/g },
];

export const PRIVATE_KEY_START = /-----BEGIN [A-Z ]{0,20}PRIVATE KEY(?: BLOCK)?-----/;
/** The password of `scheme://user:password@host` is the first group. */
export const URL_PASSWORD = /:\/\/[^\s/:@]{0,100}:([^\s/@]{1,300})@/g;

const ASSIGNMENT =
  /(?:password|passwd|secret|token|(?:api|access|private|secret)[_-]?key)["']?\s{0,4}(?::=|=>|[:=])\s{0,4}["'`]?([\w+/=!@#%^&*~-]{20,200})(?=["'`]|\s*$)/gi;
const PLACEHOLDER =
  /example|sample|placeholder|dummy|fake|your|change.?me|redacted|test|mock|xxxx|0000|\*\*\*|123456|abcdef|[$<{%]/i;

/** The kind of credential that stands in a line, if any. Placeholders and references to variables are none. */
export function secretIn(line: string, nextLine = ""): string | undefined {
  const matches = (pattern: RegExp, test: (value: string) => boolean) => {
    for (const match of line.matchAll(pattern)) if (test(match[1] ?? match[0])) return true;
    return false;
  };
  const shape = TOKEN_SHAPES.find(({ pattern }) => matches(pattern, isReal));
  if (shape) return shape.kind;

  // Code that only names the header, such as a parser, has no key material after it.
  const header = PRIVATE_KEY_START.exec(line);
  if (header && /[A-Za-z0-9+/]{60}|Proc-Type:/.test(line.slice(header.index, header.index + 200) + nextLine))
    return "private key";
  if (matches(URL_PASSWORD, (password) => password.length >= 12 && looksRandom(password)))
    return "password in a URL";
  return matches(ASSIGNMENT, looksRandom) ? "password or key" : undefined;
}

/** Ends a value in `NAME=value`, `"name": "value"`, `password value` and `host:port:user:value`. */
const VALUE_END = /[\s"'`=:,;]+/;
/** A key in hexadecimal or Base64, such as the one line of a `master.key`. */
const LONG_RUN = /[A-Za-z0-9]{32}/;
const SHORTEST_PASSWORD = 12;

/**
 * Whether a file that is named like one for credentials holds any. In such a file every generated value counts,
 * whatever it is called, so this is stricter than `secretIn`.
 */
export function holdsCredentials(text: string): boolean {
  const lines = text.split("\n");
  if (lines.some((line, at) => secretIn(line, lines[at + 1]))) return true;
  return text.split(VALUE_END).some((value) => {
    const letters = value.replace(/[^A-Za-z0-9]/g, "");
    if (LONG_RUN.test(value) && isReal(letters)) return true;
    return letters.length >= SHORTEST_PASSWORD && looksRandom(letters);
  });
}

function isReal(value: string): boolean {
  return !PLACEHOLDER.test(value) && new Set(value.slice(-20)).size >= 8;
}

/** Generated text hops between digits, small and capital letters far more often than names do. */
function looksRandom(value: string): boolean {
  if (!isReal(value) || !/\d/.test(value)) return false;
  const runs = value.match(/\d+|[A-Z]?[a-z]+|[A-Z]+/g)?.length ?? 0;
  return runs >= value.length * 0.36;
}
