export const SAMPLES = 5;

export const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
export const median = (values: number[]) => percentile(values, 0.5);
export const seconds = (ms: number) => `${(ms / 1000).toFixed(2)} s`;

export async function timed(action: () => unknown) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

/** Takes the measurements in turn, so that a slow spell of the machine hits all alike, and drops the first round. */
export async function medians<Name extends string>(
  takers: Record<Name, () => Promise<number>>,
  samples = SAMPLES,
) {
  const values = Object.fromEntries(Object.keys(takers).map((name) => [name, []]));
  for (let round = 0; round <= samples; round++) {
    for (const [name, take] of Object.entries<() => Promise<number>>(takers)) values[name].push(await take());
  }
  return Object.fromEntries(
    Object.entries(values).map(([name, all]) => [name, median(all.slice(1))]),
  ) as Record<Name, number>;
}

export function against(ratio: number, target: { most: number } | { least: number }) {
  const met = "most" in target ? ratio <= target.most : ratio >= target.least;
  const wanted = "most" in target ? `at most ${target.most}` : `at least ${target.least}`;
  return `${ratio.toFixed(2)}× (target ${wanted}×: ${met ? "met" : "MISSED"})`;
}

export const manyFiles = (count: number) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, index) => [
      `lib/${Math.floor(index / 100)}/${index}.js`,
      `export const n = ${index};\n`,
    ]),
  );
