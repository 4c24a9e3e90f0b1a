import { spawn } from "node:child_process";
import type { Environment } from "../config/environment.ts";

/** Shows a desktop notification where there is a tool for it. The text goes as an argument, never as script. */
export function notify(env: Environment, text: string): void {
  const script = ["on run argv", 'display notification (item 1 of argv) with title "dangeresque"', "end run"];
  const [command, args] =
    process.platform === "darwin"
      ? ["osascript", [...script.flatMap((line) => ["-e", line]), text]]
      : ["notify-send", ["--", "dangeresque", text]];
  spawn(command, args, { env, stdio: "ignore" })
    .on("error", () => undefined)
    .unref();
}
