import type { Driver } from "../driver.ts";
import { codexReader } from "./events.ts";
import { codexInvocation } from "./invocation.ts";
import { userSettings } from "./settings.ts";

export const codex: Driver = {
  name: "codex",
  invocation: codexInvocation,
  reader: codexReader,
  async isLoggedIn(env, ask) {
    // Another provider has its own way to log in, of which `codex login` knows nothing.
    const provider = (await userSettings(env)).find(({ key }) => key.join() === "model_provider");
    if (env.CODEX_API_KEY || (provider && provider.value.slice(1, -1) !== "openai")) return true;
    return (await ask(["login", "status"])).exitCode === 0;
  },
};
