import { posix } from "node:path";
import type { SourceTree } from "./source-tree.ts";

/** What stands before the address of a package. Other addresses, such as those for funding, are never fetched. */
const BEFORE_ADDRESS: Record<string, RegExp> = {
  "package-lock.json": /"resolved": ?"/,
  "npm-shrinkwrap.json": /"resolved": ?"/,
  "yarn.lock": /resolved "?|resolution: "@?[^@"\s]+@/,
  "pnpm-lock.yaml": /(?:tarball|repo): ['"]?/,
  "bun.lock": /\["@?[^@"\s]+@|\["[^"\s]+", "/,
  "deno.lock": /^ {4}"/,
  "Cargo.lock": /source = "(?=git\+|sparse\+)(?:sparse\+)?/,
  "uv.lock": /(?:url|registry|git) = "/,
  "poetry.lock": /^url = "/,
  "Gemfile.lock": /remote: /,
};
/** `https://example.com:8443/`, `git+ssh://git@github.com/` or `github:`. The group holds the host. */
const ADDRESS =
  /(?:(?:git\+)?(?:https?|ssh|git):\/\/(?:[^\s/@"]+@)?([a-z][\w-]*(?:\.[\w-]+)+(?::\d{2,5}(?=\/))?)|github:)/;
/** `"marked": "github:markedjs/marked"` or `"marked": "markedjs/marked#v1"` */
const GITHUB_DEPENDENCY =
  /[dD]ependencies": ?\{[^}]*": ?"(?:github:|git\+https:\/\/github\.com\/)?\w[\w.-]*\/[\w.-]+(?:#[^"]*)?"/;
/** GitHub serves archives and the files of releases from hosts of their own. */
const GITHUB = ["github.com", "codeload.github.com"];
const RELEASE_FILES = "release-assets.githubusercontent.com";

/** The hosts from which the lockfiles in these folders take packages, each with the first file that names it. */
export async function hostsInLockfiles(folders: string[], tree: SourceTree): Promise<Map<string, string>> {
  const found = new Map<string, string>();
  for (const name of [...Object.keys(BEFORE_ADDRESS), "package.json"]) {
    for (const path of folders.map((folder) => posix.join(folder, name)).filter(tree.has)) {
      for (const host of hostsIn(name, await tree.text(path))) found.set(host, found.get(host) ?? path);
    }
  }
  return found;
}

function hostsIn(name: string, text: string): string[] {
  const before = BEFORE_ADDRESS[name];
  if (!before) return GITHUB_DEPENDENCY.test(text) ? GITHUB : [];
  const matches = text.matchAll(new RegExp(`(?:${before.source})${ADDRESS.source}`, "gm"));
  const hosts = new Set([...matches].map(([, host = "github.com"]) => host.toLowerCase()));
  if (!hosts.has("github.com")) return [...hosts];
  return [...hosts, ...GITHUB, ...(text.includes("/releases/download/") ? [RELEASE_FILES] : [])];
}

/** Where uv fetches a Python that the machine lacks. */
const UV_PYTHON_HOSTS = ["releases.astral.sh", "github.com", RELEASE_FILES];

/** The hosts that these commands need beside their registries. */
export function hostsOfPrograms(commands: string[]): string[] {
  return commands.some((cmd) => /(?:^|\s)uvx? /.test(cmd)) ? UV_PYTHON_HOSTS : [];
}
