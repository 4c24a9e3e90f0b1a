import { parse } from "jsonc-parser";
import * as z from "zod";
import { stepsOf } from "../../text/shell.ts";

/** A project's named scripts, as Node, Deno and Composer keep them. */
export type Scripts = Record<string, unknown>;

/** Commands that watch files or serve, and so never end. */
const NEVER_ENDS = [
  // `jest --watchAll`, but not `jest --watch=false`
  /--watch(?:All|-all)?(?![\w-]|[= ]false)/,
  // `vitest --ui`, but not `mocha --ui tdd`
  /--(?:ui|serve|open|looponfail)\b(?!-|[= ](?:bdd|tdd|exports|qunit))/,
  // `tsc -p . -w`, but not `jest -w 2`
  /\b(?:tsc|rollup|webpack|mocha|babel|vitest|ava|tap|sass|vite)\b[^&|;]* -w\b/,
  // `nodemon -x eslint`
  /(?:^|[\s;&|"'])(?:nodemon|onchange|chokidar|live-server|http-server|webpack-dev-server|phpunit-watcher|tsc-watch|npm-watch)(?:\s|$)/,
  // `next dev`
  /\b(?:vitest|vite|webpack|next|nuxt|nuxi|astro|ng|parcel|tsx|gulp|grunt|tap|artisan|storybook|react-scripts|vue-cli-service) (?:watch|dev|serve|start|preview)\b/,
  // `vite --port 3000`, but not `vite build`
  /(?:^|[;&|] *)(?:vite|next|serve)(?: -[^&|;]*)? *(?:$|[;&|])/,
  /\bcypress open\b/,
  /\bphp -S\b/,
  // `karma start`, but not `karma start --single-run`
  /\bkarma start\b(?![^&|;]*--single-?run)/i,
];
/** A program whose arguments may name scripts, as in `npm run lint` or `run-p "unit:*"`. */
const SCRIPT_STARTER = /\b(?:npm|pnpm|yarn|bun|run-[sp]|npm-run-all|composer|task)$/;
/** The start of `npm:lint` in Concurrently, or of `@unit` in Composer. */
const SHORT_CALL = /^(?:(?:npm|pnpm|yarn|bun):|@)/;
/** What `npm init` writes for `test`. */
const PLACEHOLDER = "no test specified";

/** The scripts under a key of a JSON manifest. A manifest that cannot be read has none. */
export function scriptsIn(manifest: string, key: string): Scripts {
  const schema = z.object({ [key]: z.record(z.string(), z.unknown()) });
  return schema.safeParse(parse(manifest)).data?.[key] ?? {};
}

/** A script's text, with that of every script which it starts. */
export function textsReachedFrom(name: string, scripts: Scripts): string[] {
  const texts: string[] = [];
  // The loop also visits the names that are added while it runs.
  const reached = new Set([name]);
  for (const current of reached) {
    if (!scripts[current]) continue;
    // Composer's scripts may be lists of commands.
    const text = [scripts[current]].flat().join(" && ");
    texts.push(text);
    reached.add(`pre${current}`).add(`post${current}`);
    for (const called of scriptsCalledBy(text, scripts)) reached.add(called);
  }
  return texts;
}

/** The words of each command in a script. Quoted ones count too, as in `concurrently "npm run a" "npm run b"`. */
export function commandsIn(text: string): string[][] {
  const wordsByStep = (script: string) => stepsOf(script).map(({ words }) => words.map(({ value }) => value));
  return wordsByStep(text).flatMap((unquoted) => wordsByStep(unquoted.join(" ")));
}

function scriptsCalledBy(text: string, scripts: Scripts): string[] {
  const words = commandsIn(text).flatMap((command) => {
    const start = command.findIndex((word) => SCRIPT_STARTER.test(word) || SHORT_CALL.test(word));
    if (start < 0) return [];
    const isShort = SHORT_CALL.test(command[start] ?? "");
    return command.slice(isShort ? start : start + 1).map((word) => word.replace(SHORT_CALL, ""));
  });
  return Object.keys(scripts).filter((script) => words.some((word) => namesScript(word, script)));
}

/** `unit:fast` is named by itself, and by `unit:*`. */
function namesScript(word: string, script: string): boolean {
  if (word === script) return true;
  const isWildcard = /:\*+$/.test(word);
  return isWildcard && script.startsWith(word.replace(/\*+$/, ""));
}

/** The script for a job such as `test`: the one of that name or, if that never ends, a twin such as `test:ci`. */
export function scriptFor(
  job: string,
  scripts: Scripts,
  textsOf = (name: string) => textsReachedFrom(name, scripts),
): string | undefined {
  const candidates = [job];
  if (job === "test" || scripts[job]) {
    for (const kind of ["ci", "run", "once", "unit"]) candidates.push(`${job}:${kind}`, `${job}-${kind}`);
  }
  return candidates.find((name) => {
    if (!scripts[name] || String(scripts[name]).includes(PLACEHOLDER)) return false;
    return !textsOf(name).some(neverEnds);
  });
}

function neverEnds(text: string): boolean {
  return NEVER_ENDS.some((pattern) => pattern.test(text));
}
