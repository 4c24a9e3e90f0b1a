import type { Driver } from "../driver.ts";
import { claudeReader } from "./events.ts";
import { claudeInvocation } from "./invocation.ts";

export const claude: Driver = {
  name: "claude",
  invocation: claudeInvocation,
  reader: claudeReader,
  isLoggedIn: async (_env, ask) => !/"loggedIn":\s*false/.test((await ask(["auth", "status"])).output),
};
