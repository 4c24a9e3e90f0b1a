import type { Cache } from "./framework.ts";

/** A tool that runs the test scripts of many packages. */
interface TaskRunner {
  name: string;
  cache: Cache;
}

export const taskRunners: TaskRunner[] = [
  {
    name: "Turborepo",
    cache: {
      // On GitHub's runners it would group its output, and drop the prefix that says whose test a line is about.
      variables: ["TURBO_FORCE=true", "TURBO_LOG_ORDER=stream"],
      // `Cached:    1 cached, 2 total`
      replayed: /^Cached: +[1-9]\d* cached, \d+ total/m,
    },
  },
  {
    name: "Nx",
    // By default it does not show the output of a task that passed.
    cache: { variables: ["NX_SKIP_NX_CACHE=true", "NX_DEFAULT_OUTPUT_STYLE=static"] },
  },
];
