/** A project's named scripts, as in `package.json`. */
export type Scripts = Record<string, unknown>;

const NEVER_ENDS = [
  /--watch(?:All|-all)?(?![\w-]|[= ]false)|--(?:ui|serve|open|looponfail)\b(?!-|[= ](?:bdd|tdd|exports|qunit))/,
  /\b(?:tsc|rollup|webpack|mocha|babel|vitest|ava|tap|sass|vite)\b[^&|;]* -w\b/,
  /(?:^|[\s;&|"'])(?:nodemon|onchange|chokidar|live-server|http-server|webpack-dev-server|phpunit-watcher|tsc-watch|npm-watch)(?:\s|$)/,
  /\b(?:vitest|vite|webpack|next|nuxt|nuxi|astro|ng|parcel|tsx|gulp|grunt|tap|artisan|storybook|react-scripts|vue-cli-service) (?:watch|dev|serve|start|preview)\b/,
  /(?:^|[;&|] *)(?:vite|next|serve)(?: -[^&|;]*)? *(?:$|[;&|])|\bcypress open\b|\bphp -S\b/,
  /\bkarma start\b(?![^&|;]*--single-?run)/i,
];

/** A script's text, with that of every script which it starts. */
export function expanded(name: string, scripts: Scripts): string[] {
  const reached = new Set([name]);
  const texts: string[] = [];
  for (const current of reached) {
    if (!scripts[current]) continue;
    const text = [scripts[current]].flat().join(" && ");
    texts.push(text);
    const calls = text.matchAll(
      /(?:\b(?:npm|pnpm|yarn|bun|run-[sp]|npm-run-all|composer|task)[ :]|@)([^&|;]*)/g,
    );
    const words = [...calls].flatMap(([, rest = ""]) => rest.split(/[\s"']+/));
    const isCalled = (other: string) =>
      words.some(
        (word) => word === other || (/:\*+$/.test(word) && other.startsWith(word.replace(/\*+$/, ""))),
      );
    for (const other of [`pre${current}`, `post${current}`, ...Object.keys(scripts).filter(isCalled)])
      reached.add(other);
  }
  return texts;
}

export const neverEnds = (texts: string[]) =>
  texts.some((text) => NEVER_ENDS.some((pattern) => pattern.test(text)));

/** The script for a job such as `test`: the one of that name, or, if that watches or serves, its one-off twin. */
export function scriptFor(
  job: string,
  scripts: Scripts,
  textsOf = (name: string) => expanded(name, scripts),
) {
  const twins = ["ci", "run", "once", "unit"].flatMap((kind) => [`${job}:${kind}`, `${job}-${kind}`]);
  return [job, ...(job === "test" || scripts[job] ? twins : [])].find(
    (name) =>
      scripts[name] && !String(scripts[name]).includes("no test specified") && !neverEnds(textsOf(name)),
  );
}
