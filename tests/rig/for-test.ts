import { onTestFailed, onTestFinished } from "vitest";
import { type RigOptions, startRig } from "./index.ts";

export * from "./index.ts";

/** A rig that closes with the running test, and prints its logs if the test fails. */
export async function rigForTest(options?: RigOptions) {
  const rig = await startRig(options);
  onTestFinished(() => rig.close());
  onTestFailed(() => console.error(rig.logs().slice(-20_000)));
  return rig;
}
