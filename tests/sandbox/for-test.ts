import { onTestFailed, onTestFinished } from "vitest";
import { type SandboxOptions, startSandbox } from "./index.ts";

export * from "./index.ts";

/** A sandbox that closes with the running test, and prints its logs if the test fails. */
export async function sandboxForTest(options?: SandboxOptions) {
  const sandbox = await startSandbox(options);
  onTestFinished(() => sandbox.close());
  onTestFailed(() => console.error(sandbox.logs().slice(-20_000)));
  return sandbox;
}
