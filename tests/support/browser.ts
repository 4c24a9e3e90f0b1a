import { createRequire } from "node:module";
import { onPath } from "../rig/model/environment.ts";

export const chromiumPath = onPath("chromium") ?? onPath("chromium-browser");

/** This machine's Chromium, with a profile of its own and no way to resolve a host. */
export const launchBrowser = () =>
  createRequire(import.meta.url)("playwright-core").chromium.launch({
    executablePath: chromiumPath,
    args: ["--host-resolver-rules=MAP * ~NOTFOUND"],
  });
