import { partsOf } from "../../evidence/change-parts.ts";
import { inspect } from "../../project/inspect.ts";
import { changedPaths } from "../../scope/classify.ts";
import { classifyScope, readDeclaration } from "../../scope/index.ts";
import { globMatcher } from "../../text/globs.ts";
import { weakenedTests } from "../../weakened/index.ts";
import { readAt } from "../../workspace/commit-files.ts";
import { isWithheld, statusOf } from "../outcome.ts";
import type { Work } from "../run.ts";
import { note } from "../run.ts";
import { sideEffectsOf } from "../side-effects.ts";
import type { Gate } from "./gate.ts";
import { unlessCodeChanges } from "./gate.ts";

/** Scope, guards and protected paths. */
export const scopeGate: Gate<"scope"> = {
  name: "scope",
  whySkipped: unlessCodeChanges,
  async check(_work, earlier) {
    const { scope, trespass, files } = earlier.change;
    const withheld = isWithheld(earlier.change);
    const explanation = `Your step does not own these. Undo your changes to them:\n${trespass.join("\n")}`;
    return {
      ok: !withheld,
      detail: `${scope.in_scope.length} in scope, ${scope.extended.length} extended, ${scope.outside.length} outside`,
      halts: withheld || trespass.length > 0 || files.length === 0 || statusOf(earlier) === "blocked",
      complaints: trespass.length > 0 ? [{ title: "files of another step", explanation }] : [],
    };
  },
};

/** Measures the change whenever it has moved, so that even a checkpoint is known to be fit to leave the machine. */
export async function measure(work: Work): Promise<void> {
  const { project, rules, config, change, subrun } = work;
  const { git } = project.repository;
  const range = { from: change.reference, to: change.head };
  const { added, ...facts } = await inspect(
    project,
    { guards: rules.guards, allow: rules.scopeBlock.allow },
    range,
  );
  const { files } = facts;
  const declaration = readDeclaration(work.latest.attempt.report ?? "");
  const owns = subrun?.owns && globMatcher(subrun.owns);
  const trespass = owns ? changedPaths(files).filter((path) => !owns(path)) : [];
  const block = { ...rules.scopeBlock, deny: [...rules.scopeBlock.deny, ...trespass] };
  const parts = await partsOf(project, config.testPaths, range.from, range.to);
  const tests = new Set(parts.tests.all);
  note(work, "change", {
    ...facts,
    ...(await sideEffectsOf(work)),
    base: change.footing.base,
    head: change.head,
    declaration,
    trespass,
    scope: classifyScope({ files, block, declaration, budget: config.scope.opportunistic }),
    weakened: await weakenedTests({
      files,
      added,
      config,
      isTest: (path) => tests.has(path),
      onlyTests: parts.onlyTests,
      before: (path) => readAt(git, range.from, path),
      after: (path) => readAt(git, range.to, path),
    }),
  });
}
