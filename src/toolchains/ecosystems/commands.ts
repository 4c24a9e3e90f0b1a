import type * as z from "zod";
import type { configSchema } from "../../config/schema.ts";

type Settings = z.input<typeof configSchema>;
export type Setup = NonNullable<Settings["setup"]>[number];
export type Verify = NonNullable<NonNullable<Settings["verify"]>["commands"]>[number];

/** Commands as they are written in the config. */
export interface Commands {
  setup: Setup[];
  verify: Verify[];
}

const TWENTY_MINUTES = 1_200_000;

/** The verify command for a job such as `build`. Lint only warns, and only tests can prove a fix. */
export function check(job: string, cmd: string): Verify {
  if (job === "lint") return { name: job, cmd, on_failure: "warn" };
  if (job === "test") return { name: job, cmd, on_failure: "block", proves: true };
  return { name: job, cmd, on_failure: "block" };
}

/** For a toolchain that downloads and compiles much on its first start. */
export function slow<Command extends Setup | Verify>(command: Command): Command {
  return { ...command, timeout_ms: TWENTY_MINUTES };
}

export function includesTests(commands: Verify[]): boolean {
  return commands.some(({ name }) => name === "test");
}
