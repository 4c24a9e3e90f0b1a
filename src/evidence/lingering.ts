import { basename } from "node:path";
import { argumentsUnder } from "../processes/tree.ts";
import type { Chain } from "../toolchains/commands/test-command.ts";

/** A test that fails often leaves open what it would have closed. */
const WAIT_AFTER_FAILURE_MS = 3000;
/** A suite that passed may still be cleaning up, and to end it costs the change its pass. */
const WAIT_AFTER_PASS_MS = 20_000;

interface Progress {
  hasLastResult(): boolean;
  hasFailedTest(): boolean;
}

/** Tells when a command's one framework has given its last result a while ago, and its process is still there. */
export function lingeringOf({ framework }: Chain, results: Progress): ((pid: number) => boolean) | undefined {
  const program = framework?.command?.lingers;
  if (!program) return undefined;
  let deadline: number | undefined;
  return (pid) => {
    if (!results.hasLastResult()) {
      deadline = undefined;
      return false;
    }
    deadline ??= Date.now() + (results.hasFailedTest() ? WAIT_AFTER_FAILURE_MS : WAIT_AFTER_PASS_MS);
    if (Date.now() < deadline) return false;
    // A later step, or a wrapper that reports coverage, may take as long as it likes.
    return argumentsUnder(pid).some(([, script = ""]) => program.test(basename(script)));
  };
}
