import type { Command } from "commander";
import { addRunOptions, issueNumber } from "../arguments.ts";
import type { Cli } from "../context.ts";

export function register(program: Command, cli: Cli): void {
  const command = program
    .command("stage")
    .description("post guidance on an issue; where the bot is installed, that starts the run")
    .argument("<issue>", "the issue's number", issueNumber)
    .requiredOption("--comment <text>", "the guidance")
    .option("--mode <mode>", "the mode that it is for; without one, the next step")
    .option("--hold", "stage it and start nothing");
  const options = addRunOptions(command);
  command.action(async (issue: number, flags: { comment: string; mode?: string; hold?: boolean }) => {
    const { stageGuidance } = await import("../stage-guidance.ts");
    await stageGuidance(cli, issue, {
      mode: flags.mode,
      hold: flags.hold,
      guidance: flags.comment,
      options: options(),
    });
  });
}
