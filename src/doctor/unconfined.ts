import { outputOf } from "../checkout/command.ts";
import { withCheckout } from "../checkout/index.ts";
import { ServiceFailure } from "../checkout/services.ts";
import type { Command } from "../config/schema.ts";
import type { Isolation } from "../isolation/index.ts";
import type { Project } from "../project/open.ts";
import { type CommandResult, hasFailed } from "../records/gate-results.ts";
import type { Check, Watcher } from "./checks.ts";

/** A command that failed with isolation, and what may have been in its way. */
export interface ConfinedFailure {
  /** Such as `verify test` */
  check: string;
  differences: string[];
}

const MOST_VARIABLES = 12;

/** What a command met, or may have met, only because it was confined. Each is a sentence or two, with a remedy. */
export function differencesFor(result: CommandResult, isolation: Isolation, refused: string[]): string[] {
  const output = outputOf(result);
  const found: string[] = [];
  if (refused.length > 0) {
    const entry = `"isolation": {"network": ${JSON.stringify(refused)}}`;
    found.push(`It was refused ${refused.join(", ")}. To open that: \`${entry}\``);
  }
  const hint = isolation.hintFor(output);
  if (hint) found.push(hint);
  const withheld = isolation.withheldVariables();
  const words = new Set(`${result.cmd} ${output}`.split(/\W+/));
  const named = withheld.filter((name) => words.has(name));
  if (named.length > 0) {
    const entry = `"isolation": {"env": ${JSON.stringify(named)}}`;
    found.push(`It did not get ${named.join(", ")}. To pass that on: \`${entry}\``);
  }
  return found.length > 0 ? found : [generalDifferences(withheld)];
}

function generalDifferences(withheld: string[]): string {
  const shown = withheld.slice(0, MOST_VARIABLES).join(", ");
  const more = withheld.length > MOST_VARIABLES ? " and more" : "";
  const variables = withheld.length > 0 ? `, and does not get ${shown}${more} (\`env\`)` : "";
  return `Its output does not show why. Confined, it lacks your home folder (\`read\` and \`write\` under \`isolation\`) and this machine's servers and sockets (\`network\`)${variables}.`;
}

/** Runs the failed commands once more without isolation, and adds to their checks how that went. */
export async function compareUnconfined(
  project: Project,
  { checks, failures }: { checks: Check[]; failures: ConfinedFailure[] },
  watcher: Watcher,
): Promise<Check[]> {
  // No other commit is known to hold only the maintainers' own code.
  const isOwnBase = project.baseCommit === project.trustedCommit;
  if (failures.length === 0 || !isOwnBase || watcher.signal.aborted) return checks;
  const passed = await runUnconfined(project, failures, watcher);
  if (watcher.signal.aborted) return checks;
  return checks.map((check) => {
    const failure = failures.find((each) => each.check === check.name);
    if (!failure) return check;
    const detail = `${check.detail}\n${sentenceFor(passed.get(check.name))}`;
    if (!passed.get(check.name)) return { ...check, detail };
    return { ...check, detail, remedy: failure.differences.join("\n") };
  });
}

function sentenceFor(passed: boolean | undefined): string {
  if (passed === undefined)
    return "It could not be tried without isolation, because set-up or a service failed there.";
  return passed ? "It passes without isolation." : "It fails without isolation too.";
}

/** Whether each command passed, by the name of its check. Those before a failed one run too, since it may need what they build. */
function runUnconfined(project: Project, failures: ConfinedFailure[], { signal, onEvent }: Watcher) {
  const { config, baseCommit } = project;
  const unconfined = {
    ...project,
    config: { ...config, isolation: { ...config.isolation, enabled: false } },
  };
  const last = config.verify.commands.findLastIndex(({ name }) =>
    failures.some(({ check }) => check === `verify ${name}`),
  );
  return withCheckout(unconfined, baseCommit, { signal, warn() {}, onRefused() {} }, async (checkout) => {
    const passed = new Map<string, boolean>();
    async function run(phase: string, command: Command) {
      onEvent({ type: "progress", message: `once more, without isolation: $ ${command.cmd}` });
      const result = await checkout.shell(command);
      passed.set(`${phase} ${command.name}`, !hasFailed(result));
      return result;
    }
    const shell = (command: Command) => run("setup", command);
    const { failure } = await checkout.setUp(baseCommit, { usesCache: false, shell });
    if (failure) return passed;
    try {
      await checkout.readyFor(baseCommit);
      for (const command of config.verify.commands.slice(0, last + 1)) await run("verify", command);
    } catch (error) {
      // Unconfined, a service's port may be taken by the maintainer's own server.
      if (!(error instanceof ServiceFailure)) throw error;
    }
    return passed;
  });
}
