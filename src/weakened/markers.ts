interface Language {
  files: RegExp;
  skipped: RegExp;
  focused?: RegExp;
}

const languages: Language[] = [
  {
    files: /\.(?:[cm]?[jt]sx?|coffee|vue|svelte)$/,
    skipped:
      /\b(?:it|test|describe|suite|context|specify|this|t|ctx)(?:\.\w{1,20}){0,2}\.(?:skip|skipIf|runIf|todo|fixme|fails|failing)\b|(?<![\w.])x(?:it|test|describe|context|specify)\s?[(.]|^(?:await )?(?:t\.)?(?:it|test|describe|suite)\(.{0,200}["'`],\s?\{[^{}]{0,80}\b(?:skip|todo):(?!\s?false)/,
    focused:
      /\b(?:it|test|describe|suite|context|specify)(?:\.\w{1,20}){0,2}\.only\b|(?<![\w.])f(?:it|describe)(?:\.each|\(\s?["'`])|^(?:await )?(?:t\.)?(?:it|test|describe|suite)\(.{0,200}["'`],\s?\{[^{}]{0,80}\bonly:\s?true/,
  },
  {
    files: /\.py$/,
    skipped:
      /\bmark\.(?:skip|skipif|xfail)\b|\bpytest\.(?:skip|xfail|importorskip)\(|@(?:unittest\.)?(?:skip|skipIf|skipUnless|expectedFailure)\b|\.skipTest\(|\bSkipTest\b|\bcollect_ignore|__test__ = False/,
    focused: /\bmark\.(?:only|focus)\b/,
  },
  {
    files: /\.go$/,
    skipped: /\.Skip(?:f|Now)?\(|\b[XP](?:It|Describe|Context|Entry)\(|^\/\/go:build ignore/,
    focused: /\bF(?:It|Describe|Context|Entry)\(/,
  },
  { files: /\.rs$/, skipped: /#\[(?:ignore\b|cfg_attr\(.{0,80}\bignore\b)/ },
  {
    files: /\.(?:java|kts?|groovy|scala)$/,
    skipped:
      /@(?:[a-z.]{1,40}\.)?(?:Disabled\w{0,40}|Ignore|IgnoreIf)\b|@Test\(.{0,80}enabled\s?=\s?false|\bassumeTrue\(false|^ignore\(/,
    focused: /@IgnoreRest\b/,
  },
  {
    files: /\.(?:cs|fs|vb)$/,
    skipped: /[[<,]\s?(?:Ignore|Explicit)\b|\bSkip\s?=\s?"|\bAssert\.(?:Ignore|Inconclusive|Skip)\(/,
  },
  {
    files: /\.rb$/,
    skipped: /^(?:x(?:it|describe|context|specify|scenario)|skip|pending)\b(?!\s?=)|,\s?(?::skip\b|skip:\s)/,
    focused: /^f(?:it|describe|context)\b(?!\s?=)|,\s?(?::focus\b|focus:\s?true)/,
  },
  { files: /\.php$/, skipped: /\bmarkTest(?:Skipped|Incomplete)\(|->(?:skip|todo)\(/, focused: /->only\(/ },
  {
    files: /\.(?:swift|mm?)$/,
    skipped: /\bXCTSkip|\bXCTExpectFailure\b|@(?:Test|Suite)\(.{0,80}\.disabled\b/,
  },
  { files: /\.(?:c|cc|cpp|cxx|h|hpp)$/, skipped: /\bDISABLED_\w|\b(?:GTEST_SKIP|SKIP|QSKIP|TEST_IGNORE)\(/ },
  { files: /\.exs?$/, skipped: /@(?:module|describe)?tag\s:?skip\b/, focused: /@tag\s:(?:focus|only)\b/ },
  { files: /\.dart$/, skipped: /\bskip:(?!\s?false)|@Skip\(/, focused: /\bsolo:\s?true/ },
  { files: /\.(?:bats|sh)$/, skipped: /^skip\b(?!=)/, focused: /\bbats:focus\b/ },
  { files: /\.feature$/, skipped: /@(?:skip|ignore|wip)\b/, focused: /@(?:only|focus)\b/ },
];

/** Whether a line of a test file switches a test off, or all the others. */
export function markerOn(path: string, text: string): "skipped" | "focused" | undefined {
  const language = languages.find(({ files }) => files.test(path));
  const line = text.trim().slice(0, 2_000);
  if (/^(?:\/\/ |# (?!bats)|\* )/.test(line)) return undefined;
  if (language?.focused?.test(line)) return "focused";
  return language?.skipped.test(line) ? "skipped" : undefined;
}

const testStart = new RegExp(
  [
    /[xf]?(?:it|test|specify|scenario)(?:\.\w{1,20}){0,3}(?:\(| ["'])/,
    /(?:async )?def test|func (?:Test|test)|(?:public )?function test/,
    /#\[(?:\w{1,20}::)?test\b|#\[Test\]|@(?:Parameterized)?Test\b|@test /,
    /\[(?:Fact|Theory|Test|TestMethod|TestCase)\b|TEST(?:_F|_P|_CASE)?\(/,
  ]
    .map(({ source }) => `^(?:${source})`)
    .join("|"),
);

/** How many tests a file defines. One that is commented out is none. */
export function countTests(source: string): number {
  let count = 0;
  let inComment = false;
  for (const text of source.split("\n")) {
    const line = text.trim();
    if (line.startsWith("/*")) inComment = true;
    if (!inComment && testStart.test(line)) count++;
    if (line.includes("*/")) inComment = false;
  }
  return count;
}
