import type { Driver } from "../driver.ts";
import { noSandbox, notLoggedIn } from "../failures.ts";
import { codexReader } from "./events.ts";
import { codexInvocation } from "./invocation.ts";
import { userSettings } from "./settings.ts";

export const codex: Driver = {
  name: "codex",
  keepsBudget: false,
  invocation: codexInvocation,
  reader: codexReader,
  async unfitness(env, ask) {
    // Another provider has its own way to log in, of which `codex login` knows nothing.
    const provider = (await userSettings(env)).find(({ key }) => key.join() === "model_provider");
    const needsLogin = !env.CODEX_API_KEY && (provider?.value.slice(1, -1) ?? "openai") === "openai";
    if (needsLogin && (await ask(["login", "status"])).exitCode !== 0) return notLoggedIn("codex");
    const refusal = /^bwrap:.*/m.exec((await ask(["sandbox", "--", "true"])).output);
    return refusal ? noSandbox("codex", refusal[0]) : undefined;
  },
};
