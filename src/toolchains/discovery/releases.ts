/** How to tell a version that most people have from one that is too new, or is kept only for a short time. */
const RELEASES: Record<string, { newest: number[]; isLasting?(major: number): boolean }> = {
  node: { newest: [24], isLasting: (major) => major % 2 === 0 },
  python: { newest: [3, 14] },
  java: { newest: [25], isLasting: (major) => [8, 11, 17, 21, 25].includes(major) },
  ruby: { newest: [4, 0] },
  php: { newest: [8, 5] },
  dotnet: { newest: [10] },
};

/** `nightly`, `26-ea`, `3.15-dev`, `3.14t`, `~3.12.0-0` or `pypy-3.10` */
const UNUSUAL =
  /nightly|beta|alpha|canary|miri|tip|head|dev|preview|rc|-ea\b|\dt$|-0$|pypy|graal|jruby|truffle/i;
/** `stable` or `lts/*` */
const CURRENT = /^(?:stable|lts\/\*|lts|3\.x)$/i;

export const isUnusualVersion = (version: string) => UNUSUAL.test(version);

/** Higher for a version that is a better choice among those of a matrix: the newest that is released and lasting. */
export function versionRank(name: string, version: string): number {
  if (isUnusualVersion(version)) return -1;
  if (CURRENT.test(version)) return 3;
  const numbers = (version.match(/\d+/g) ?? []).map(Number);
  // `latest` and `*` move to releases that the project has never seen.
  if (numbers.length === 0) return 0;
  const { newest = [], isLasting } = RELEASES[name] ?? {};
  const isTooNew = newest.length > 0 && fraction(numbers.slice(0, newest.length)) > fraction(newest);
  if (isTooNew) return 1 - fraction(numbers);
  const isPassing = isLasting !== undefined && !isLasting(numbers[0] ?? 0);
  return (isPassing ? 1 : 2) + fraction(numbers);
}

/** A number below one that sorts as the version does. */
function fraction([major = 0, minor = 0]: number[]): number {
  return major / 1e3 + minor / 1e6;
}

/** The toolchains that each ecosystem's commands use. */
const TOOLCHAINS: Record<string, string[]> = {
  node: ["node", "pnpm", "yarn", "bun"],
  deno: ["deno"],
  cargo: ["rust"],
  go: ["go"],
  python: ["python", "uv", "poetry"],
  maven: ["java"],
  gradle: ["java"],
  ruby: ["ruby"],
  dotnet: ["dotnet"],
  composer: ["php"],
};

export const toolchainNames = [...new Set(Object.values(TOOLCHAINS).flat())];

/** The ecosystem that a job is most likely about, by the toolchains that it sets up. */
export function ecosystemUsing(toolchains: string[]): string | undefined {
  return Object.keys(TOOLCHAINS).find((name) => TOOLCHAINS[name]?.some((own) => toolchains.includes(own)));
}

/** `22`, `3.12.x`, `lts/*` or `>=20 <23`, and nothing that a workflow or a shell would read as more than text. */
const VERSION = /^[\w*^~<>=][\w.*^~<>=|/+ -]{0,60}$/;

/** A version as its setup action takes it. Of several, one on each line, the last is the one that is used. */
export function cleanVersion(text: string | undefined): string | undefined {
  const last = text?.trim().split("\n").at(-1)?.trim() ?? "";
  const version = last.replace(/^v(?=\d)/, "").replace(/\+sha.*$/, "");
  return VERSION.test(version) && version !== "system" ? version : undefined;
}
