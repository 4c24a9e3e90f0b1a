import type { PlannedStep } from "../../records/teamwork.ts";
import { globMatcher, plainPath } from "../../text/globs.ts";

const LARGEST_SHARE = 0.8;
const BYTES_PER_TOKEN = 4;

export interface Sizes {
  /** Bytes, by path, of the repository's files. */
  files: Map<string, number>;
  /** What every step is told before it reads a file, in bytes. */
  overhead: number;
  contextTokens: number;
}

/** The share of the model's context that a step needs: its files and its brief, or the planner's guess if larger. */
export function shareOf(step: PlannedStep, { files, overhead, contextTokens }: Sizes): number {
  const owns = globMatcher(step.files);
  let bytes = overhead + step.instructions.length;
  for (const [path, size] of files) if (owns(path)) bytes += size;
  return Math.max(bytes / BYTES_PER_TOKEN, step.tokens ?? 0) / contextTokens;
}

/** Every step that must be finished before `id`, however indirectly. */
function before(id: string, steps: PlannedStep[]): Set<string> {
  const needsOf = (wanted: string) => steps.find((step) => step.id === wanted)?.needs ?? [];
  const found = new Set(needsOf(id));
  for (const need of found) for (const further of needsOf(need)) found.add(further);
  return found;
}

/** What makes a plan unfit to run. */
export function lintPlan(steps: PlannedStep[], sizes: Sizes): string[] {
  const faults: string[] = [];
  const ids = steps.map(({ id }) => id);
  // A glob stands in for the files that it will create, so two steps can clash over files that do not exist yet.
  const paths = [...sizes.files.keys(), ...steps.flatMap(({ files }) => files.map(plainPath))];
  const facts = steps.map((step) => ({
    step,
    earlier: before(step.id, steps),
    owned: new Set(paths.filter(globMatcher(step.files))),
  }));

  for (const [index, { step, earlier, owned }] of facts.entries()) {
    const { id } = step;
    if (ids.indexOf(id) < index) faults.push(`Two steps have the id ${id}.`);
    for (const need of step.needs)
      if (!ids.includes(need)) faults.push(`Step ${id} needs ${need}, and there is no such step.`);
    if (earlier.has(id))
      faults.push(`Step ${id} is in a cycle: it needs itself, through ${step.needs.join(" or ")}.`);
    const share = shareOf(step, sizes);
    if (share > LARGEST_SHARE)
      faults.push(`Step ${id} would take ${Math.round(share * 100)}% of the model's context. Split it.`);
    for (const other of facts.slice(0, index)) {
      if (earlier.has(other.step.id) || other.earlier.has(id)) continue;
      const shared = [...owned].find((path) => other.owned.has(path));
      if (shared)
        faults.push(`Steps ${other.step.id} and ${id} both own ${shared}, and neither needs the other.`);
    }
  }
  return faults;
}
