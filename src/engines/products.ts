import type { EngineName } from "../config/schema.ts";

interface Product {
  title: string;
  /** Its package on npm, and the release that the tests run and that hosted runners install. */
  npm: string;
  version: string;
  login: string;
  /** Any one of these variables logs it in. */
  keys: string[];
}

export const products: Record<EngineName, Product> = {
  claude: {
    title: "Claude Code",
    npm: "@anthropic-ai/claude-code",
    version: "2.1.353",
    login: "claude auth login",
    keys: ["ANTHROPIC_API_KEY", "CLAUDE_CODE_OAUTH_TOKEN"],
  },
  codex: {
    title: "Codex",
    npm: "@openai/codex",
    version: "0.177.3",
    login: "codex login",
    keys: ["CODEX_API_KEY"],
  },
};
