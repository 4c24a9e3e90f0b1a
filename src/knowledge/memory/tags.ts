/** The controlled vocabulary, each tag with the words that earn it. */
const VOCABULARY: Record<string, RegExp> = {
  api: /\b(?:api|endpoints?|graphql|http|webhooks?|rpc)\b/,
  architecture: /\b(?:architectur|design|coupling|layer|refactor)/,
  build: /\b(?:build|bundl|compil|ci\b|workflow|lint)/,
  concurrency: /\b(?:race\b|deadlock|concurren|mutex|locks?\b|thread|parallel)/,
  config: /\b(?:config|setting|environment variable|feature flag)/,
  correctness: /\b(?:wrong|incorrect|off.by.one|rounding|overflow|crash|ignores|never)/,
  data: /\b(?:database|sql|schema|migration|quer(?:y|ies)\b|cache|storage)/,
  dependencies: /\b(?:dependenc|librar|package|upgrad|deprecat)/,
  docs: /\b(?:docs|documentation|readme|changelog)\b/,
  operations: /\b(?:deploy|logging|monitor|outage|docker|kubernetes)/,
  performance: /\b(?:slow|latency|performance|memory leak|throughput|quadratic)/,
  security: /\b(?:secur|vulnerab|inject|xss|csrf|authenticat|authori[sz]|password|secret)/,
  testing: /\b(?:tests?|testing|flaky|fixtures?|mocks?|coverage)\b/,
  ui: /\b(?:ui|css|layout|button|accessib\w*|browser|render\w*)\b/,
};

export function tagsFor(text: string): string[] {
  const lower = text.toLowerCase();
  return Object.entries(VOCABULARY).flatMap(([tag, words]) => (words.test(lower) ? [tag] : []));
}
