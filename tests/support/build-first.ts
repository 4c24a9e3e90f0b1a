import { execFileSync } from "node:child_process";

/** Scenarios run the built CLI and action, so these must match the source under test. */
export default function buildFirst() {
  execFileSync(process.execPath, ["scripts/build.js"], { stdio: "inherit" });
}
