import { posix } from "node:path";
import { parse } from "jsonc-parser";
import { parseDocument } from "yaml";
import * as z from "zod";
import { type Commands, check, includesTests, type Setup, type Verify } from "./commands.ts";
import type { Ecosystem } from "./ecosystem.ts";
import { type Folder, isMember } from "./folder.ts";
import { INSTALL_SCRIPTS, nodeInstaller } from "./node-install.ts";
import { formatting, usesCommitlint } from "./node-style.ts";
import { nodeToolchains } from "./node-toolchains.ts";
import { commandsIn, type Scripts, scriptFor, textsReachedFrom } from "./scripts.ts";

/** Where a folder has several, the first counts. */
export const NODE_LOCKFILES = [
  { name: "bun.lock", manager: "bun" },
  { name: "bun.lockb", manager: "bun" },
  { name: "pnpm-lock.yaml", manager: "pnpm" },
  { name: "yarn.lock", manager: "yarn" },
  { name: "package-lock.json", manager: "npm" },
  { name: "npm-shrinkwrap.json", manager: "npm" },
];

/** Unless it is told, pnpm puts its store on the mount of the project, which in a sandbox is the worktree itself. */
const PNPM_STORE = "~/.cache/pnpm-store";
const NPM_RELOCK = "npm install --package-lock-only --ignore-scripts --no-audit --no-fund";

export const node: Ecosystem = {
  name: "node",
  toolchains: nodeToolchains,
  marker: /^package\.json$/,
  commands,
  manifests: ["package.json"],
  lockfiles: NODE_LOCKFILES.map(({ name }) => name),
  relocks: {
    "bun.lock": "bun install --ignore-scripts",
    "bun.lockb": "bun install --ignore-scripts",
    "pnpm-lock.yaml": "pnpm install --lockfile-only --no-frozen-lockfile --ignore-scripts",
    // Yarn 1 and its successors share no flag for this, and those refuse to write a lockfile in CI.
    "yarn.lock": "YARN_ENABLE_IMMUTABLE_INSTALLS=false yarn install",
    "package-lock.json": NPM_RELOCK,
    "npm-shrinkwrap.json": NPM_RELOCK,
  },
  install: nodeInstaller,
  packageFolder: "node_modules",
  litter: { folders: [".nyc_output", ".pnpm-store"], files: [".eslintcache"], endings: [".tsbuildinfo"] },
  registries: ["registry.npmjs.org", "registry.yarnpkg.com", "repo.yarnpkg.com"],
  home: {
    caches: [".npm/_cacache", ".npm/_npx", ".yarn/berry", ".local/share/pnpm/store", ".bun/install/cache"],
    settings: [".npmrc", ".yarnrc", ".yarnrc.yml", ".bunfig.toml"],
    logins: [".config/pnpm/rc"],
    // For pnpm 10 and earlier. They would read `npm_config_store_dir`, but npm warns of that variable.
    addedSettings: [{ file: ".config/pnpm/rc", line: `store-dir=${PNPM_STORE}` }],
    downloadedPrograms: [
      // Not all of this folder, where Playwright also keeps browser profiles with their cookies.
      "ms-playwright/{chromium,firefox,webkit,ffmpeg}*",
      "Cypress/*/*",
      "puppeteer/*/*",
    ],
  },
  variables: {
    relocations: ["NODE_COMPILE_CACHE", "npm_config_cache", "npm_config_userconfig"],
    registry: [
      "NPM_TOKEN",
      "NPM_AUTH_TOKEN",
      "NODE_AUTH_TOKEN",
      // `npm_config_registry` or `BUN_CONFIG_TOKEN`
      /^(?:npm|yarn|bun)_config_\w*(?:registry|auth|token)\w*$/i,
      /^YARN_NPM_\w+$/i,
    ],
    readablePaths: ["NODE_EXTRA_CA_CERTS", "PLAYWRIGHT_BROWSERS_PATH"],
    defaults: { pnpm_config_store_dir: PNPM_STORE },
    proxy: ({ url }) => ({ YARN_HTTP_PROXY: url, YARN_HTTPS_PROXY: url, NODE_USE_ENV_PROXY: "1" }),
  },
  hostedInstalls: [
    { program: "pnpm", install: "npm install --global pnpm" },
    { program: "yarn", install: "corepack enable yarn" },
    { program: "bun", install: "npm install --global bun" },
  ],
  formatting,
  enforcesConventionalCommits: usesCommitlint,
};

const JOBS = ["build", "typecheck", "type-check", "lint", "test"];
/** `pnpm@9.1.0` */
const DECLARED_MANAGER = /^(npm|pnpm|yarn|bun)@/;
/** `file:../shared`, `link:lib` or `../shared` */
const LOCAL_VERSION = /^(?:file:|link:|\.)/;
/** `cart.test.ts` or `cart.spec.jsx` */
const BUN_TEST_FILE = /\.(?:test|spec)\.[jt]sx?$/;
/** `react-scripts test` */
const WATCHES_OUTSIDE_CI = /\b(?:react-scripts|craco|react-app-rewired) test\b/;
/** `ng test` as a script's last command, with no word on watching. */
const ANGULAR_WATCHES = /\bng test\b(?!.*watch)[^&|;]*$/;

const entries = z.record(z.string(), z.unknown()).catch({});
const globs = z.array(z.string());
const workspaces = z
  .union([globs, z.object({ packages: globs }).transform(({ packages }) => packages)])
  .catch([]);
const manifestSchema = z.object({
  packageManager: z.string().catch(""),
  scripts: entries,
  dependencies: entries,
  devDependencies: entries,
  workspaces,
});

interface Package {
  folder: Folder;
  scripts: Scripts;
  /** The version that it asks for of each dependency. */
  versions: string[];
  /** The patterns of its workspace's members. */
  members: string[];
  manager: string;
  /** Yarn 2 or later. */
  isBerry: boolean;
  lockfile: string | undefined;
}

async function commands(folder: Folder, outer: Folder[]): Promise<Commands | undefined> {
  const own = await readPackage(folder);
  if (!own) return undefined;
  const workspace = await workspaceOf(folder, outer);
  if (!workspace) return { setup: install(own), verify: await checks(own) };
  if (includesTests(await checks(workspace))) return undefined;
  // The workspace installs for its members.
  return { setup: [], verify: await checks({ ...own, manager: workspace.manager }) };
}

async function readManifest(folder: Folder, path: string) {
  return manifestSchema.safeParse(parse(await folder.text(path))).data;
}

async function readPackage(folder: Folder): Promise<Package | undefined> {
  const manifest = await readManifest(folder, "package.json");
  if (!manifest) return undefined;
  const declared = DECLARED_MANAGER.exec(manifest.packageManager)?.[1];
  const candidates = declared ? NODE_LOCKFILES.filter(({ manager }) => manager === declared) : NODE_LOCKFILES;
  const lockfile = candidates.find(({ name }) => folder.has(name));
  const manager = declared ?? lockfile?.manager ?? "npm";
  const declaresBerry = declared === "yarn" && !manifest.packageManager.startsWith("yarn@1.");
  const pnpmMembers = workspaces.parse(parseDocument(await folder.text("pnpm-workspace.yaml")).toJS());
  return {
    folder,
    scripts: manifest.scripts,
    versions: Object.values({ ...manifest.dependencies, ...manifest.devDependencies }).map(String),
    members: [...manifest.workspaces, ...pnpmMembers],
    manager,
    isBerry: manager === "yarn" && (declaresBerry || folder.has(".yarnrc.yml")),
    lockfile: lockfile?.name,
  };
}

async function workspaceOf(folder: Folder, outer: Folder[]): Promise<Package | undefined> {
  for (const other of outer) {
    const candidate = await readPackage(other);
    if (candidate && isMember(folder.path, other, candidate.members)) return candidate;
  }
  return undefined;
}

function install(project: Package): Setup[] {
  const { members, versions, lockfile } = project;
  if (members.length === 0 && versions.length === 0) return [];
  if (!lockfile) return [{ name: "install", cmd: installWithoutLockfile(project) }];
  const cmd = installFromLockfile(project);
  if (!isCacheable(project)) return [{ name: "install", cmd }];
  return [{ name: "install", cmd, cache: { key: ["package.json", lockfile], paths: ["node_modules"] } }];
}

function installWithoutLockfile({ manager, isBerry }: Package): string {
  if (manager === "npm") return "npm install --no-package-lock";
  if (manager === "bun") return "bun install --no-save";
  if (isBerry) return "yarn install";
  return `${manager} install --no-lockfile`;
}

function installFromLockfile({ manager, isBerry }: Package): string {
  if (manager === "npm") return "npm ci";
  if (isBerry) return "yarn install --immutable";
  return `${manager} install --frozen-lockfile`;
}

/** Whether the lockfile decides the result, and all of the result is in this folder's node_modules. */
function isCacheable({ members, isBerry, versions, scripts }: Package): boolean {
  const hasLocalDependency = versions.some((version) => LOCAL_VERSION.test(version));
  const hasInstallScript = INSTALL_SCRIPTS.some((name) => name in scripts);
  return members.length === 0 && !isBerry && !hasLocalDependency && !hasInstallScript;
}

async function checks(project: Package): Promise<Verify[]> {
  const { folder, scripts, manager } = project;
  const ofMembers = await scriptsOfMembers(project);
  // A workspace's script often calls its members' scripts of the same name, as `pnpm -r test` does.
  const textsOf = (name: string) => {
    const own = textsReachedFrom(name, scripts);
    const callsMembers = own.flatMap(commandsIn).some((words) => words.includes(name));
    if (!callsMembers) return own;
    return [...own, ...ofMembers.flatMap((theirs) => textsReachedFrom(name, theirs))];
  };

  const verify: Verify[] = [];
  for (const job of JOBS) {
    const script = scriptFor(job, scripts, textsOf);
    if (script) verify.push(check(job, runOnce(script, project)));
  }
  const leavesTestsToBun =
    manager === "bun" && !scripts.test && !includesTests(verify) && ofMembers.length === 0;
  if (leavesTestsToBun && folder.files.some((path) => BUN_TEST_FILE.test(path))) {
    verify.push(check("test", "bun test"));
  }
  return verify;
}

function scriptsOfMembers({ folder, members }: Package): Promise<Scripts[]> {
  const manifests = folder.files
    .filter((path) => path.endsWith("/package.json"))
    .filter((path) => isMember(posix.join(folder.path, posix.dirname(path)), folder, members));
  return Promise.all(manifests.map(async (path) => (await readManifest(folder, path))?.scripts ?? {}));
}

/** The command that runs a script, and tells it not to watch where it would by default. */
function runOnce(script: string, { manager, scripts }: Package): string {
  // `bun test` is Bun's own test framework, and not the script.
  const hasShortForm = script === "test" && manager !== "bun";
  const cmd = hasShortForm ? `${manager} test` : `${manager} run ${script}`;
  const text = String(scripts[script]);
  if (WATCHES_OUTSIDE_CI.test(text)) return `CI=true ${cmd}`;
  if (!ANGULAR_WATCHES.test(text)) return cmd;
  return manager === "npm" ? `${cmd} -- --watch=false` : `${cmd} --watch=false`;
}
