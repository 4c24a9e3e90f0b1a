import type { Command } from "commander";
import type { Cli } from "../context.ts";

const SETTINGS = `
Settings, from the environment or .env:
  APP_ID, PRIVATE_KEY (or PRIVATE_KEY_PATH), WEBHOOK_SECRET
      the App's credentials; without them a set-up page registers a new App
  HOST, PORT
      where to listen (localhost, 3000)
  GHE_HOST, GHE_PROTOCOL
      GitHub Enterprise Server
  DANGERESQUE_REDELIVERY_SECONDS
      how often to ask for missed webhooks (300)`;

export function register(program: Command, cli: Cli): void {
  program
    .command("serve")
    .description("run the GitHub App that turns labels and comments into runs")
    .addHelpText("after", SETTINGS)
    .action(async () => {
      const { serve } = await import("../../app/serve.ts");
      await serve(cli);
      // A wait for a rate limit would keep the process alive long past the time given to drain.
      setTimeout(() => process.exit(), 500).unref();
    });
}
