import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Driver } from "../driver.ts";
import { codexReader } from "./events.ts";
import { codexInvocation } from "./invocation.ts";
import { codexHome } from "./session-log.ts";

export const codex: Driver = {
  name: "codex",
  invocation: codexInvocation,
  reader: codexReader,
  async isLoggedIn(env, ask) {
    if (env.CODEX_API_KEY || (await ask(["login", "status"])).exitCode === 0) return true;
    // Another provider has its own way to log in, of which `codex login` knows nothing.
    const config = await readFile(join(codexHome(env), "config.toml"), "utf8").catch(() => "");
    return /^[ \t]*model_provider[ \t]*=(?![ \t]*["']openai["'])/m.test(config);
  },
};
