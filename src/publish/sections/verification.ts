import { type CommandResult, hasFailed } from "../../records/gate-results.ts";
import { fence } from "../../text/fence.ts";
import { code, duration, paragraphs, type Section, table } from "../format.ts";

const OUTPUT_TAIL = 1500;

const ending = (command: CommandResult) =>
  command.timed_out ? `timed out after ${duration(command.timeout_ms)}` : `exited with ${command.exit_code}`;

export const failedCommands: Section = ({ verification, bot }) =>
  paragraphs(
    ...verification
      .filter(hasFailed)
      .slice(0, 5)
      .map((command) => {
        const onBase = Object.hasOwn(bot.fails_on_base, command.name)
          ? bot.fails_on_base[command.name]
            ? " It fails on the base too, so the change may not be the cause."
            : " It passes on the base."
          : "";
        const output = [command.stdout_excerpt, command.stderr_excerpt]
          .map((text) => text.trimEnd().slice(-OUTPUT_TAIL))
          .filter(Boolean)
          .join("\n");
        const label = command.on_failure === "warn" ? "Verify warning" : "Verify";
        return paragraphs(
          `**${label}:** ${code(command.name)} ${ending(command)}.${onBase}`,
          output && fence(output, "text"),
        );
      }),
  ) || undefined;

export const verification: Section = (record) => {
  if (record.verification.length === 0) return "**Verify:** no command ran.";
  const rows = record.verification.map((command) => [
    code(command.name),
    code(command.cmd),
    hasFailed(command) ? `${command.on_failure === "warn" ? "⚠️" : "❌"} ${ending(command)}` : "✅ passed",
    duration(command.duration_ms),
  ]);
  return table(["Verify", "Command", "Result", "Time"], rows);
};
