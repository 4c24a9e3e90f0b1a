import { parse } from "jsonc-parser";
import type { ProjectFiles } from "../../config/project-files.ts";
import { PLAIN_VERSION, type Step, type Toolchain } from "./toolchain.ts";

/** `pnpm@9.1.0+sha512.ab12` */
const DECLARED_PNPM = /^pnpm@(\d[\w.-]*)/;
/** `lockfileVersion: '9.0'` */
const LOCKFILE_VERSION = /^lockfileVersion: *['"]?(\d+(?:\.\d+)?)/m;
/** pnpm 9 to 11 all write 9.0. Of those, 11 refuses a package whose build script the project has not ruled on. */
const PNPM_BY_LOCKFILE: Record<string, string> = {
  "5.3": "6",
  "5.4": "7",
  "6.0": "8",
  "6.1": "8",
  "9.0": "10",
};
/** `1`, `1.22.22` or `^1.22` */
const CLASSIC_YARN = /^\D{0,2}1(?:\.|$)/;
/** Corepack would otherwise fetch the version that the project declares, or write one into package.json. */
const QUIET_COREPACK = "COREPACK_ENABLE_NETWORK=0 COREPACK_ENABLE_AUTO_PIN=0";

const node: Toolchain = {
  name: "node",
  programs: ["node", "npm", "npx"],
  steps: (version) => [
    {
      uses: "actions/setup-node@249970729cb0ef3589644e2896645e5dc5ba9c38 # v6.5.0",
      with: { "node-version": version, "package-manager-cache": false },
    },
  ],
  versionCommand: "node --version",
  versionPattern: PLAIN_VERSION,
};

const pnpm: Toolchain = {
  name: "pnpm",
  programs: ["pnpm"],
  steps: (version) => [fromRegistry("pnpm", `pnpm@${withoutHash(version)}`)],
  impliedVersion: impliedPnpm,
  versionCommand: `${QUIET_COREPACK} npm_config_offline=true pnpm --version`,
  versionPattern: PLAIN_VERSION,
};

const yarn: Toolchain = {
  name: "yarn",
  programs: ["yarn"],
  steps: (version) => [fromRegistry("yarn", yarnPackage(withoutHash(version)))],
  versionCommand: `${QUIET_COREPACK} yarn --version`,
  versionPattern: PLAIN_VERSION,
};

const bun: Toolchain = {
  name: "bun",
  programs: ["bun", "bunx"],
  steps: (version) => [
    {
      uses: "oven-sh/setup-bun@0c5077e51419868618aeaa5fe8019c62421857d6 # v2.2.0",
      with: { "bun-version": version, "no-cache": true },
    },
  ],
  versionCommand: "bun --version",
  versionPattern: PLAIN_VERSION,
};

export const nodeToolchains = [node, pnpm, yarn, bun];

const withoutHash = (version: string) => version.replace(/\+sha.*/, "");

/** Corepack's downloads lie in a cache that confined code does not see. A folder on PATH is open to it. */
function fromRegistry(name: string, spec: string): Step {
  const folder = `$RUNNER_TEMP/dangeresque-${name}`;
  return {
    env: { PACKAGE: spec },
    run: [
      `npm install --no-audit --no-fund --prefix "${folder}" "$PACKAGE"`,
      `echo "${folder}/node_modules/.bin" >> "$GITHUB_PATH"`,
    ].join("\n"),
  };
}

/** From version 2 on, Yarn is published under another name. */
function yarnPackage(version: string): string {
  if (version === "classic") return "yarn@1";
  if (CLASSIC_YARN.test(version)) return `yarn@${version}`;
  const isNewest = version === "stable" || version === "berry";
  return `@yarnpkg/cli-dist@${isNewest ? "latest" : version}`;
}

async function impliedPnpm(files: ProjectFiles): Promise<string | undefined> {
  const manifest: { packageManager?: unknown } | undefined = parse((await files.read("package.json")) ?? "");
  const declared = DECLARED_PNPM.exec(String(manifest?.packageManager))?.[1];
  if (declared) return declared;
  const format = LOCKFILE_VERSION.exec((await files.read("pnpm-lock.yaml")) ?? "")?.[1];
  return format && PNPM_BY_LOCKFILE[format];
}
