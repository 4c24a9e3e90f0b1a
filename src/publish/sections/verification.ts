import { type CommandResult, type Evidence, hasFailed } from "../../records/gate-results.ts";
import { fence } from "../../text/fence.ts";
import { code, duration, paragraphs, type Section, table } from "../format.ts";

const OUTPUT_TAIL = 1500;

function ending({ timed_out, timeout_ms, lingered, exit_code }: CommandResult): string {
  if (timed_out) return `timed out after ${duration(timeout_ms)}`;
  return lingered ? "did not exit after its last test" : `exited with ${exit_code}`;
}

function comparedToBase({ name }: CommandResult, { fails_on_base = {}, newly_failing }: Evidence): string {
  if (!Object.hasOwn(fails_on_base, name)) return "";
  if (!fails_on_base[name]) return " It passes on the base.";
  if (newly_failing) return " It fails on the base too, but some tests were not seen to fail there.";
  return " It fails on the base too, so the change may not be the cause.";
}

export const failedCommands: Section = ({ verification, bot }) =>
  paragraphs(
    ...verification
      .filter(hasFailed)
      .slice(0, 5)
      .map((command) => {
        const onBase = comparedToBase(command, bot);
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
