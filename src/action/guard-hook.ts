// The engines' PreToolUse hook: the tool call comes on standard input, and exit code 2 blocks it.
import { readFileSync } from "node:fs";
import { json } from "node:stream/consumers";
import { judgeToolCall } from "../guards/tool-call.ts";
import { messageOf } from "../text/problem.ts";

try {
  const settings = JSON.parse(readFileSync(process.argv[2] ?? "", "utf8"));
  const { blocks, warnings } = judgeToolCall(await json(process.stdin), settings);
  if (blocks.length > 0) {
    console.error(blocks.join("\n"));
    process.exitCode = 2;
  } else if (warnings.length > 0) {
    const hookSpecificOutput = { hookEventName: "PreToolUse", additionalContext: warnings.join("\n") };
    console.log(JSON.stringify({ hookSpecificOutput }));
  }
} catch (error) {
  console.error(`The guards could not run, so the call is blocked. ${messageOf(error)}`);
  process.exitCode = 2;
}
