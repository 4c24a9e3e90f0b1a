import * as allow from "./allow.ts";
import * as brief from "./brief.ts";
import * as clean from "./clean.ts";
import * as discard from "./discard.ts";
import * as doctor from "./doctor.ts";
import * as init from "./init.ts";
import * as logs from "./logs.ts";
import * as merge from "./merge.ts";
import * as migrate from "./migrate.ts";
import * as results from "./results.ts";
import * as run from "./run.ts";
import * as serve from "./serve.ts";
import * as stage from "./stage.ts";
import * as stats from "./stats.ts";
import * as status from "./status.ts";
import * as stop from "./stop.ts";

/** In the order of `--help`. Each loads its work only when it is called, which keeps start-up short. */
export const commands = [
  init,
  doctor,
  run,
  stage,
  status,
  logs,
  results,
  stop,
  merge,
  discard,
  clean,
  stats,
  migrate,
  brief,
  allow,
  serve,
];
