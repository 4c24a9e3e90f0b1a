import { howItFailed } from "../../checkout/command.ts";
import { type Checkout, withCheckout } from "../../checkout/index.ts";
import type { Config } from "../../config/schema.ts";
import { hasFailed } from "../../records/gate-results.ts";
import type { Measurement } from "../../records/teamwork.ts";
import type { Work } from "../../run/run.ts";

export type Metric = Config["metrics"][string] & { name: string };

// Not the digits in a name such as p99, and not a hyphen that joins words.
const NUMBER = /(?<![\w.])-?(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+|(?=\.\d))(?:\.\d+)?(?:e[-+]?\d+)?/gi;

export function lastNumber(output: string): number | undefined {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes hold digits
  const plain = output.replace(/\x1b\[[\d;]*[A-Za-z]/g, "");
  const value = Number(plain.match(NUMBER)?.at(-1)?.replaceAll(",", ""));
  return Number.isFinite(value) ? value : undefined;
}

export function summarise(values: number[]): Measurement {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (index: number) => sorted.at(index) ?? Number.NaN;
  const middle = (sorted.length - 1) / 2;
  return { value: (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2, spread: at(-1) - at(0) };
}

/** How much better than the base a value is. A gain counts only beyond the spread of both measurements. */
export function gainOver(base: Measurement, candidate: Measurement, goal: Metric["goal"]) {
  const gain = (candidate.value - base.value) * (goal === "max" ? 1 : -1);
  return { gain, counts: gain > Math.max(base.spread, candidate.spread) };
}

/** Measures the work's commit in a checkout that no worker has touched, or says why it could not. */
export function measureMetric(
  { project, change, log, signal }: Work,
  metric: Metric,
): Promise<Measurement | string> {
  return withCheckout(project, change.head, log.watcher(signal), async (checkout) => {
    const failure = await checkout.readyFor(change.head);
    return failure ? `set-up ${howItFailed(failure)}` : measureIn(checkout, metric);
  });
}

async function measureIn(
  { shell }: Checkout,
  { name, cmd, runs, timeout_ms }: Metric,
): Promise<Measurement | string> {
  const values: number[] = [];
  while (values.length < runs) {
    const result = await shell({ name, cmd, timeout_ms, on_failure: "block" });
    if (hasFailed(result))
      return result.timed_out ? "the metric ran out of time" : `the metric exited with ${result.exit_code}`;
    const value = lastNumber(result.stdout_excerpt) ?? lastNumber(result.stderr_excerpt);
    if (value === undefined) return "the metric printed no number";
    values.push(value);
  }
  return summarise(values);
}
