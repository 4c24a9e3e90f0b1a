import type { Framework } from "./framework.ts";
import { scriptSettings } from "./script-files.ts";

export const playwright: Framework = {
  name: "Playwright",
  settings: { program: "playwright", files: scriptSettings("playwright.config") },
};
