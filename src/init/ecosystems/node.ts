import { posix } from "node:path";
import { parse } from "jsonc-parser";
import { parseDocument } from "yaml";
import * as z from "zod";
import { check, type Ecosystem, type Folder, isMember, type Setup, type Verify } from "./ecosystem.ts";
import { expanded, scriptFor } from "./scripts.ts";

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
const lockfiles = [
  ["bun", "bun.lock"],
  ["bun", "bun.lockb"],
  ["pnpm", "pnpm-lock.yaml"],
  ["yarn", "yarn.lock"],
  ["npm", "package-lock.json"],
  ["npm", "npm-shrinkwrap.json"],
] as const;

async function read(folder: Folder) {
  const manifest = manifestSchema.safeParse(parse(await folder.text("package.json"))).data;
  if (!manifest) return undefined;
  const declared = /^(npm|pnpm|yarn|bun)@/.exec(manifest.packageManager)?.[1];
  const [locked, lockfile] =
    lockfiles.find(([tool, name]) => folder.has(name) && tool === (declared ?? tool)) ?? [];
  const ofPnpm = workspaces.parse(parseDocument(await folder.text("pnpm-workspace.yaml")).toJS());
  const members = [...manifest.workspaces, ...ofPnpm];
  return { ...manifest, folder, lockfile, members, tool: declared ?? locked ?? "npm" };
}

type Package = NonNullable<Awaited<ReturnType<typeof read>>>;

function install({ folder, tool, lockfile, members, scripts, ...manifest }: Package): Setup[] {
  const versions = Object.values({ ...manifest.dependencies, ...manifest.devDependencies });
  if (members.length + versions.length === 0) return [];
  const berry =
    tool === "yarn" && (folder.has(".yarnrc.yml") || /^yarn@(?!1\.)/.test(manifest.packageManager));
  if (!lockfile) {
    const flags: Record<string, string> = { npm: " --no-package-lock", bun: " --no-save" };
    return [{ name: "install", cmd: `${tool} install${berry ? "" : (flags[tool] ?? " --no-lockfile")}` }];
  }
  // Otherwise the lockfile does not decide the result, or the install also writes outside this node_modules.
  const cacheable =
    members.length === 0 &&
    !berry &&
    !versions.some((version) => /^(?:file:|link:|\.)/.test(String(version))) &&
    !["preinstall", "install", "postinstall", "prepare"].some((name) => name in scripts);
  return [
    {
      name: "install",
      cmd: tool === "npm" ? "npm ci" : `${tool} install ${berry ? "--immutable" : "--frozen-lockfile"}`,
      ...(cacheable && { cache: { key: ["package.json", lockfile], paths: ["node_modules"] } }),
    },
  ];
}

async function checks({ folder, scripts, members }: Package, tool: string): Promise<Verify[]> {
  const inner = await Promise.all(
    folder.files
      .filter((path) => path.endsWith("/package.json"))
      .filter((path) => isMember({ path: posix.join(folder.path, posix.dirname(path)) }, folder, members))
      .map(async (path) => manifestSchema.safeParse(parse(await folder.text(path))).data?.scripts ?? {}),
  );
  // A workspace's script often hands on to the members' scripts of the same name.
  const textsOf = (name: string) => {
    const own = expanded(name, scripts);
    const handsOn = own.some((text) => text.split(/\s+/).includes(name));
    return [...own, ...(handsOn ? inner.flatMap((theirs) => expanded(name, theirs)) : [])];
  };
  return ["build", "typecheck", "type-check", "lint", "test"].flatMap((job) => {
    const name = scriptFor(job, scripts, textsOf);
    const hasBunTests = tool === "bun" && folder.files.some((path) => /\.(?:test|spec)\.[jt]sx?$/.test(path));
    if (!name)
      return job === "test" && hasBunTests && !scripts.test && inner.length === 0
        ? check(job, "bun test")
        : [];
    // `bun test` is Bun's own runner, not the script.
    const cmd = name === "test" && tool !== "bun" ? `${tool} test` : `${tool} run ${name}`;
    // These watch unless they are told not to.
    const text = String(scripts[name]);
    if (/\b(?:react-scripts|craco|react-app-rewired) test\b/.test(text)) return check(job, `CI=true ${cmd}`);
    const asksAngular = /\bng test\b(?!.*watch)[^&|;]*$/.test(text);
    return check(job, asksAngular ? `${cmd}${tool === "npm" ? " --" : ""} --watch=false` : cmd);
  });
}

export const node: Ecosystem = {
  name: "node",
  registries: ["registry.npmjs.org", "registry.yarnpkg.com", "repo.yarnpkg.com"],
  manifest: /^package\.json$/,
  async commands(folder, outer) {
    const own = await read(folder);
    if (!own) return undefined;
    const around = (await Promise.all(outer.map(read))).filter((found) => found !== undefined);
    const workspace = around.find((other) => isMember(folder, other.folder, other.members));
    const isTestedFrom = async (other: Package) =>
      (await checks(other, other.tool)).some(({ name }) => name === "test");
    if (workspace && (await isTestedFrom(workspace))) return undefined;
    return { setup: workspace ? [] : install(own), verify: await checks(own, (workspace ?? own).tool) };
  },
};
