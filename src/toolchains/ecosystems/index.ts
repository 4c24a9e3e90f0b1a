import { cargo } from "./cargo.ts";
import { cmake } from "./cmake.ts";
import { composer } from "./composer.ts";
import { deno } from "./deno.ts";
import { dotnet } from "./dotnet.ts";
import type { Ecosystem } from "./ecosystem.ts";
import { go } from "./go.ts";
import { gradle } from "./gradle.ts";
import { make } from "./make.ts";
import { maven } from "./maven.ts";
import { node } from "./node.ts";
import { python } from "./python.ts";
import { ruby } from "./ruby.ts";

/** A new ecosystem is one more file and one more row. `init` writes their commands in this order. */
export const ecosystems: Ecosystem[] = [
  node,
  deno,
  cargo,
  go,
  python,
  maven,
  gradle,
  ruby,
  dotnet,
  composer,
  cmake,
  make,
];

/** One fact of every ecosystem that has it, without repeats: `fromEcosystems(({ home }) => home?.caches)`. */
export function fromEcosystems<Fact>(pick: (ecosystem: Ecosystem) => Fact | Fact[] | undefined): Fact[] {
  return [...new Set(ecosystems.flatMap((ecosystem) => pick(ecosystem) ?? []))];
}

/** Globs for the files that decide what setup installs. Any `*.lock` counts, for tools that we do not know. */
export const dependencyFiles = [
  ...fromEcosystems(({ manifests }) => manifests),
  ...fromEcosystems(({ lockfiles }) => lockfiles),
  "*.lock",
].map((name) => `**/${name}`);

const lockfiles = fromEcosystems((ecosystem) => ecosystem.lockfiles);

/** Any `*.lock` counts here too. */
export function isLockfile(path: string): boolean {
  return path.endsWith(".lock") || lockfiles.includes(path.slice(path.lastIndexOf("/") + 1));
}

/** The names of the folders that hold other people's packages. */
export const packageFolders = fromEcosystems(({ packageFolder }) => packageFolder);

/** The names of the folders that setup fills, and that hold none of a project's own files. */
export const installedFolders = [
  ...packageFolders,
  ...fromEcosystems(({ environmentFolder }) => environmentFolder),
];

/** Whether a path is a folder of other people's packages, or lies in one. */
export function isAmongPackages(path: string): boolean {
  return path.split("/").some((name) => packageFolders.includes(name));
}
