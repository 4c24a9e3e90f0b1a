const SLASHES = /\.(?:[cm]?[jt]sx?|go|rs|java|kts?|scala|swift|cs|c|h|cc|cpp|hpp|php|dart)$/;
const HASHES = /\.(?:py|rb|ex)$/;
const STRINGS = /"""[\s\S]*?"""|"(?:[^"\\\n]|\\[\s\S])*"|`(?:[^`\\]|\\[\s\S])*`/.source;
const QUOTED = /'(?:[^'\\\n]|\\.)*'/.source;

export const isCode = (path: string) =>
  (SLASHES.test(path) || HASHES.test(path)) && !/\.(?:d\.[cm]?ts|min\.js)$/.test(path);

/** Replaces each comment and string of a source file. It is a guess, which is enough to choose faults and to compare. */
export function mapLiterals(
  path: string,
  text: string,
  replace: (literal: string, isComment: boolean) => string,
): string {
  const comments = HASHES.test(path)
    ? /#.*|(?<=(?:^|:[ \t]*\n)\s{0,80})r?(?:"""[\s\S]*?"""|'{3}[\s\S]*?'{3})/
    : /\/\/.*|\/\*[\s\S]*?\*\//;
  // In Rust a lone quote starts a lifetime.
  const quoted = path.endsWith(".rs") ? /'(?:[^'\\]|\\.)'/.source : QUOTED;
  return text.replace(new RegExp(`(${comments.source})|${STRINGS}|${quoted}`, "g"), (literal, comment) =>
    replace(literal, comment !== undefined),
  );
}

/** Rust keeps a file's unit tests in a module of that file. */
export function inlineTests(path: string, text = ""): { code: string; tests: string } {
  const found = path.endsWith(".rs")
    ? text.match(/^#\[cfg\(test\)\]\s*(?:#\[.*\s*)*(?:pub(?:\(\w+\))? )?mod \w+ \{\r?\n[\s\S]*?^\}/gm)
    : null;
  let code = text;
  for (const tests of found ?? []) code = code.replace(tests, tests.replace(/[^\n]/g, ""));
  return { code, tests: found?.join("\n") ?? "" };
}
