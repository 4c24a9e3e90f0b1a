import { partsOf } from "../evidence/change-parts.ts";
import { inspect } from "../project/inspect.ts";
import type { EarlierWork } from "../records/carried.ts";
import type { ChangedFile, GuardHit, ScopeEntry, WeakenedTest } from "../records/gate-results.ts";
import { changedPaths } from "../scope/classify.ts";
import { classifyScope, readDeclaration } from "../scope/index.ts";
import { globMatcher, plainPath } from "../text/globs.ts";
import { weakenedTests } from "../weakened/index.ts";
import { readAt } from "../workspace/commit-files.ts";
import { type Ending, ending } from "./attempt.ts";
import { findEarlierWork } from "./earlier-work.ts";
import { note, type Work } from "./run.ts";
import { sideEffectsOf } from "./side-effects.ts";

/** Measures the change whenever it has moved, so that even a checkpoint is known to be fit to leave the machine. */
export async function measure(work: Work): Promise<void> {
  const { rules, config, change, subrun } = work;
  const own = await factsSince(work, change.reference);
  const earlier = await findEarlierWork(work);
  // A run that changes nothing leaves the pull request, and what is said of it, as they are.
  const isUpdated = work.strategy.mergesBase && change.head !== change.published;
  const addsToEarlier = earlier !== undefined && (own.files.length > 0 || isUpdated === true);
  const whole = addsToEarlier ? await factsSince(work, change.footing.base) : own;

  const declared = readDeclaration(work.latest.attempt.report ?? "");
  // A review is given the whole pull request, and writes none of it.
  const written = earlier && work.strategy.base ? [] : own.files;
  const workersFiles = addsToEarlier ? filesOfWorkers(whole.files, written, earlier) : own.files;
  const declaration = addsToEarlier ? joinDeclarations(declared, earlier, written, workersFiles) : declared;
  const owns = subrun?.owns && globMatcher(subrun.owns);
  const trespass = owns ? changedPaths(own.files).filter((path) => !owns(path)) : [];
  const block = { ...rules.scopeBlock, deny: [...rules.scopeBlock.deny, ...trespass] };
  const { details, reservations = [] } = await sideEffectsOf(
    work,
    addsToEarlier ? change.footing.base : change.reference,
  );
  note(work, "change", {
    details,
    base: change.footing.base,
    head: change.head,
    files: whole.files,
    ownFiles: own.files,
    isUpdated,
    workersFiles,
    earlier,
    declaration,
    trespass,
    scope: classifyScope({ files: workersFiles, block, declaration, budget: config.scope.opportunistic }),
    protectedChanges: own.protectedChanges,
    guardHits: joinGuardHits(own.guardHits, whole.guardHits),
    weakened: joinWeakened(own.weakened, whole.weakened),
    reservations: [...reservations, ...(addsToEarlier ? unanswered(work, earlier) : [])],
  });
}

async function factsSince({ project, rules, config, change }: Work, from: string) {
  const { git } = project.repository;
  const to = change.head;
  const limits = { guards: rules.guards, allow: rules.scopeBlock.allow };
  const { added, ...facts } = await inspect(project, limits, { from, to });
  const parts = await partsOf(project, config.testPaths, from, to);
  const tests = new Set(parts.tests.all);
  const weakened = await weakenedTests({
    files: facts.files,
    added,
    config,
    isTest: (path) => tests.has(path),
    // A follow-up that edits only tests may belong to a fix, so only the whole diff can tell.
    onlyTests: parts.onlyTests && from === change.footing.base,
    before: (path) => readAt(git, from, path),
    after: (path) => readAt(git, to, path),
  });
  return { ...facts, weakened };
}

const touches = (file: ChangedFile, paths: string[]) =>
  changedPaths([file]).some((path) => paths.includes(path));

/** All but what only people changed. Undoing a person's change counts too, although the whole diff does not show it. */
function filesOfWorkers(whole: ChangedFile[], own: ChangedFile[], earlier: EarlierWork): ChangedFile[] {
  const paths = [...changedPaths(own), ...earlier.workersPaths];
  const inDiff = changedPaths(whole);
  const undone = own.filter((file) => !touches(file, inDiff) && touches(file, earlier.peoplesPaths));
  return [...whole.filter((file) => touches(file, paths)), ...undone];
}

/** A file that this run leaves alone stays as it was declared, or as it was left undeclared. */
function joinDeclarations(
  declared: ScopeEntry[],
  earlier: EarlierWork,
  own: ChangedFile[],
  workersFiles: ChangedFile[],
): ScopeEntry[] {
  const touched = new Set(changedPaths(own).map(plainPath));
  const judged = new Set([...earlier.declaration.map(({ path }) => path), ...earlier.outside].map(plainPath));
  const fresh = declared.filter(({ path }) => touched.has(path) || !judged.has(path));
  const kept = earlier.declaration.filter(({ path }) => !fresh.some((entry) => entry.path === path));
  const wanted = new Set([...touched, ...changedPaths(workersFiles).map(plainPath)]);
  return [...kept, ...fresh].filter(({ path }) => wanted.has(path));
}

/** What is on the server already cannot be kept from it, so a guard only warns of that. */
function joinGuardHits(own: GuardHit[], whole: GuardHit[]): GuardHit[] {
  const isOwn = ({ guard, path, line }: GuardHit) =>
    own.some((hit) => hit.guard === guard && hit.path === path && hit.line === line);
  const published = whole.filter((hit) => !isOwn(hit));
  return [...own, ...published.map((hit) => ({ ...hit, action: "warn" as const }))];
}

/** A test that an earlier run added and this one deletes shows only in this run's own diff. */
function joinWeakened(own: WeakenedTest[], whole: WeakenedTest[]): WeakenedTest[] {
  return [...new Map([...whole, ...own].map((test) => [JSON.stringify(test), test])).values()];
}

const EARLIER_EVIDENCE = {
  unproven: "An earlier run found the pull request unproven, and this one ran no tests.",
  base_failing: "An earlier run found tests or steps that fail on the base too, and this one ran no tests.",
};

/** Skipping the verify gate does not clear what it last held against the pull request. */
function unanswered({ request, mode }: Work, earlier: EarlierWork): Ending[] {
  if (request.options.verify !== false && mode.verify) return [];
  return earlier.reservations.map((category) =>
    ending(
      category,
      EARLIER_EVIDENCE[category],
      "Write `/dangeresque review` on the pull request to test it.",
    ),
  );
}
