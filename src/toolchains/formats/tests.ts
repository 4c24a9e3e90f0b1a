/** `group` is a test that passed and holds others. `cannot_load` is a test, file or package that never got to run. */
export type Status = "passed" | "failed" | "skipped" | "cannot_load" | "group";

/** Each test's status, by its full name. */
export type Tests = Map<string, Status>;

export const passes = (status?: Status) => status === "passed" || status === "group";
export const fails = (status?: Status) => status === "failed" || status === "cannot_load";

export function passedIn(tests: Tests | undefined): string[] {
  const names: string[] = [];
  for (const [name, status] of tests ?? []) if (status === "passed") names.push(name);
  return names;
}

export function failedIn(tests: Tests | undefined): string[] {
  const names: string[] = [];
  for (const [name, status] of tests ?? []) if (fails(status)) names.push(name);
  return names;
}
