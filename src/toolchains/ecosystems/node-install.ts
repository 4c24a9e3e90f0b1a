import { parse } from "jsonc-parser";
import * as z from "zod";
import { ANY_FILE, type Installer } from "./ecosystem.ts";

/** The scripts that a package manager runs by itself when it installs a project. */
export const INSTALL_SCRIPTS = ["preinstall", "install", "postinstall", "prepare"];

const SETTINGS = [
  ".npmrc",
  ".yarnrc*",
  ".pnpmfile.*",
  "pnpm-workspace.yaml",
  "bunfig.toml",
  "patches/**",
  ".yarn/**",
];
/** Prisma's client is generated when it is installed, with no script of the project's. */
const SCHEMAS = "*.prisma";
/** `husky install`, `npx only-allow pnpm` or `patch-package`: scripts that make nothing from the project's code. */
const MAKES_NOTHING =
  /^(?:npx (?:-y )?)?(?:husky|simple-git-hooks|lefthook|only-allow|patch-package)(?: \w+)?(?: \|\| (?:true|exit 0))?$/;
/** Some package managers copy a dependency such as `file:../shared`. */
const COPIED_VERSION = /^file:/;
const MOST_MANIFESTS = 500;

const texts = z.record(z.string(), z.coerce.string()).catch({});
const manifestSchema = z.object({
  scripts: texts,
  dependencies: texts,
  devDependencies: texts,
  workspaces: z.unknown().optional(),
});

export const nodeInstaller: Installer = {
  // `npm ci`, `pnpm install --frozen-lockfile` or `yarn` alone
  step: /^(?:(?:npm|pnpm|yarn|bun) (?:ci|install|i)|yarn)(?: -\S+)*$/,

  async reads(step, { text, files }) {
    const read = async (path: string) => manifestSchema.safeParse(parse(await text(path))).data;
    const root = await read("package.json");
    const isWorkspace = root?.workspaces !== undefined || (await text("pnpm-workspace.yaml")) !== "";
    const inner = isWorkspace ? (await files()).filter((path) => path.endsWith("/package.json")) : [];
    if (inner.length > MOST_MANIFESTS) return [ANY_FILE];
    const manifests = [root, ...(await Promise.all(inner.map(read)))].flatMap((manifest) => manifest ?? []);
    const runsOwnCode = !step.includes("--ignore-scripts") && manifests.some(hasOwnInstallScript);
    if (runsOwnCode || manifests.some(copiesDependency)) return [ANY_FILE];
    return [...SETTINGS, SCHEMAS].map((glob) => `**/${glob}`);
  },
};

type Manifest = z.output<typeof manifestSchema>;

function hasOwnInstallScript({ scripts }: Manifest): boolean {
  const own = INSTALL_SCRIPTS.flatMap((name) => scripts[name] ?? []);
  return own.some((script) => !MAKES_NOTHING.test(script.trim()));
}

function copiesDependency({ dependencies, devDependencies }: Manifest): boolean {
  return Object.values({ ...dependencies, ...devDependencies }).some((version) =>
    COPIED_VERSION.test(version),
  );
}
