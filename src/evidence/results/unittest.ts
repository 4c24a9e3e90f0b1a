import type { Format, Status } from "./tally.ts";

/** `python -m unittest -v`. A test's own output can part its name from its status, so failures are read from the list at the end. */
export const unittest: Format = (tally) => {
  const tests = new Map<string, Status>();
  let current = "";
  let isWhole = false;
  const nameOf = (method: string, owner: string) =>
    owner.endsWith(`.${method}`) ? owner : `${owner}.${method}`;
  return {
    line(text) {
      const [, verdict, method, owner] =
        /^(?:(FAIL|ERROR|UNEXPECTED SUCCESS): )?([\w.]+) \(([\w.]+)\)(?: |$)/.exec(text) ?? [];
      if (method && owner) {
        current = nameOf(method, owner);
        tests.set(current, !verdict ? "passed" : owner.includes("_FailedTest") ? "cannot_load" : "failed");
      }
      if (/\.\.\. (?:skipped\b|expected failure)/.test(text) && !/^\s/.test(text) && current)
        tests.set(current, "skipped");
      if (tests.get(current) === "failed" && /^(?:ModuleNotFound|Import)Error/.test(text))
        tests.set(current, "cannot_load");
      const ran = /^Ran (\d+) tests? in /.exec(text)?.[1];
      if (ran === undefined) return;
      // Without -v only the failures are named.
      if (tests.size >= Number(ran) / 2 && tests.size > 0) {
        for (const [name, status] of tests) tally.add([name], status);
        isWhole = true;
      }
      tests.clear();
    },
    end: () => (isWhole ? "whole" : undefined),
  };
};
