import { expect, test, vi } from "vitest";
import { jobLog } from "../../src/action/log.ts";
import { stepReader } from "../../src/engines/steps.ts";
import { JobLog } from "../rig/runner/job-log.ts";

function stepsOf(...events) {
  const read = stepReader("/tree");
  return events.flatMap((event) => read(JSON.stringify(event)));
}
const said = (type, ...content) => ({ type, message: { content } });
const call = (id, name, input) => ({ type: "tool_use", id, name, input });
const result = (id, content, is_error = false) => ({
  type: "tool_result",
  tool_use_id: id,
  content,
  is_error,
});

test("Claude Code's steps name files, commands and endings, and hold no content", () => {
  expect(
    stepsOf(
      said(
        "assistant",
        { type: "text", text: "private" },
        call("a", "Read", { file_path: "/tree/src/a.js" }),
      ),
      said("user", result("a", "private")),
      said(
        "assistant",
        call("b", "Bash", { command: "npm test" }),
        call("c", "Bash", { command: "cat <<E\nprivate" }),
      ),
      said("user", result("c", "private"), result("b", "Exit code 3\nprivate", true)),
      said("assistant", call("d", "Write", { file_path: "/etc/x", content: "private" })),
      said("user", result("d", "Blocked", true)),
      said("assistant", call("e", "StructuredOutput", { summary: "private" })),
    ),
  ).toEqual([
    "Read src/a.js",
    "$ npm test",
    "$ cat <<E …",
    "  no error: $ cat <<E …",
    "  exit code 3: $ npm test",
    "Write /etc/x",
    "  failed or refused: Write /etc/x",
    "StructuredOutput",
  ]);
});

test("and so do Codex's", () => {
  const item = { type: "command_execution", command: "npm test" };
  expect(
    stepsOf(
      { type: "item.started", item },
      { type: "item.completed", item: { ...item, exit_code: 0, aggregated_output: "private" } },
      { type: "item.completed", item: { type: "file_change", changes: [{ path: "/tree/a.js" }] } },
      { type: "item.completed", item: { type: "agent_message", text: "private" } },
    ),
  ).toEqual(["$ npm test", "  exit code 0: $ npm test", "Edit a.js"]);
});

test("steps are grouped by pass, and neither a title nor a step can be a workflow command", () => {
  const runner = new JobLog();
  const write = vi.spyOn(process.stdout, "write").mockImplementation((text) => {
    for (const line of String(text)
      .trimEnd()
      .split(/[\r\n]/))
      runner.read(line);
    return true;
  });
  const log = jobLog((text) => text.replaceAll("hunter2", "[redacted]"));
  log.grouped("pass 1", "::error::hunter2\r::add-mask::x ##[error]y");
  log.grouped("pass 1", "$ true");
  log.grouped("pass 2\n::error::z", "$ true");
  log.info("worker done");
  write.mockRestore();
  expect(runner.commands.map(({ name }) => name)).toEqual(["group", "endgroup", "group", "endgroup"]);
  expect(runner.text).not.toContain("hunter2");
});
