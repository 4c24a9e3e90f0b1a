import { Problem } from "../../text/problem.ts";
import type { Driver } from "../driver.ts";
import { noSandbox, notLoggedIn } from "../failures.ts";
import { codexReader } from "./events.ts";
import { codexInvocation } from "./invocation.ts";
import { PROJECT_CONFIG, userSettings } from "./settings.ts";

export const codex: Driver = {
  name: "codex",
  keepsBudget: false,
  readsOnHost: false,
  settingsFiles: [PROJECT_CONFIG],
  invocation: codexInvocation,
  reader: codexReader,
  async unfitness(env, ask) {
    let provider: unknown;
    try {
      provider = (await userSettings(env)).model_provider ?? "openai";
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      return { kind: "environment", message: error.message, suggestion: error.suggestion };
    }
    // Another provider has its own way to log in, of which `codex login` knows nothing.
    const needsLogin = !env.CODEX_API_KEY && provider === "openai";
    if (needsLogin && (await ask(["login", "status"])).exitCode !== 0) return notLoggedIn("codex");
    const refusal = /^bwrap:.*/m.exec((await ask(["sandbox", "--", "true"])).output);
    return refusal ? noSandbox("codex", refusal[0]) : undefined;
  },
};
