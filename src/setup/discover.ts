import { parse } from "jsonc-parser";
import * as z from "zod";
import type { ProjectFiles } from "../config/project-files.ts";
import type { configSchema } from "../config/schema.ts";

type Settings = z.input<typeof configSchema>;
type Setup = NonNullable<Settings["setup"]>[number];
type Verify = NonNullable<NonNullable<Settings["verify"]>["commands"]>[number];

export interface Commands {
  setup: Setup[];
  verify: Verify[];
}

interface Project {
  has(name: string): boolean;
  text(name: string): Promise<string>;
  list(folder: string): Promise<string[]>;
}

const check = (name: string, cmd: string): Verify => ({
  name,
  cmd,
  on_failure: name === "lint" ? "warn" : "block",
  ...(name === "test" && { proves: true }),
});

const toolchains: Record<string, (project: Project) => Promise<Commands | undefined>> = {
  node,
  cargo,
  go,
  python,
};

/** The setup and verify commands that the files at a repository's root suggest. */
export async function discoverCommands(files: ProjectFiles): Promise<Commands> {
  const names = new Set(await files.list("."));
  const project: Project = {
    has: (name) => names.has(name),
    text: async (name) => (await files.read(name)) ?? "",
    list: files.list,
  };
  const found: [string, Commands][] = [];
  for (const [toolchain, discover] of Object.entries(toolchains)) {
    const commands = await discover(project);
    if (commands && commands.setup.length + commands.verify.length > 0) found.push([toolchain, commands]);
  }
  const named = <Command extends { name: string }>(toolchain: string, commands: Command[]) =>
    found.length > 1
      ? commands.map((command) => ({ ...command, name: `${toolchain}-${command.name}` }))
      : commands;

  // A Makefile beside a toolchain mostly wraps it, so it only fills gaps.
  const covered = new Set(found.flatMap(([, { verify }]) => verify.map((command) => command.name)));
  const made = (await make(project)).filter((command) => !covered.has(command.name));
  return {
    setup: found.flatMap(([toolchain, { setup }]) => named(toolchain, setup)),
    verify: [
      ...made.filter((command) => command.name === "build"),
      ...found.flatMap(([toolchain, { verify }]) => named(toolchain, verify)),
      ...made.filter((command) => command.name !== "build"),
    ],
  };
}

const entries = z.record(z.string(), z.unknown()).catch({});
const manifestSchema = z.object({
  packageManager: z.string().catch(""),
  scripts: entries,
  dependencies: entries,
  devDependencies: entries,
  workspaces: z.unknown().optional(),
});
const lockfiles = [
  ["pnpm", "pnpm-lock.yaml"],
  ["yarn", "yarn.lock"],
  ["npm", "package-lock.json"],
  ["npm", "npm-shrinkwrap.json"],
] as const;

async function node(project: Project): Promise<Commands | undefined> {
  if (!project.has("package.json")) return undefined;
  const manifest = manifestSchema.safeParse(parse(await project.text("package.json"))).data;
  if (!manifest) return undefined;

  const declared = /^(npm|pnpm|yarn)@/.exec(manifest.packageManager)?.[1];
  const [locked, lockfile] =
    lockfiles.find(([tool, name]) => project.has(name) && tool === (declared ?? tool)) ?? [];
  const tool = declared ?? locked ?? "npm";
  const berry =
    tool === "yarn" && (project.has(".yarnrc.yml") || /^yarn@(?!1\.)/.test(manifest.packageManager));
  const frozen = tool === "npm" ? "npm ci" : `${tool} install ${berry ? "--immutable" : "--frozen-lockfile"}`;
  const loose = `${tool} install${tool === "npm" ? " --no-package-lock" : berry ? "" : " --no-lockfile"}`;

  const { scripts, dependencies, devDependencies } = manifest;
  const monorepo = Boolean(manifest.workspaces) || project.has("pnpm-workspace.yaml");
  // Otherwise an install also writes outside the root's node_modules, which a cache hit would miss.
  const cacheable =
    !monorepo &&
    !berry &&
    !["preinstall", "install", "postinstall", "prepare"].some((name) => name in scripts);
  const install: Setup = {
    name: "install",
    cmd: lockfile ? frozen : loose,
    ...(lockfile && cacheable && { cache: { key: ["package.json", lockfile], paths: ["node_modules"] } }),
  };
  const usable = (name: string) => scripts[name] && !String(scripts[name]).includes("no test specified");
  return {
    setup: monorepo || Object.keys({ ...dependencies, ...devDependencies }).length > 0 ? [install] : [],
    verify: ["build", "typecheck", "type-check", "lint", "test"]
      .filter(usable)
      .map((name) => check(name, name === "test" ? `${tool} test` : `${tool} run ${name}`)),
  };
}

async function cargo(project: Project): Promise<Commands | undefined> {
  if (!project.has("Cargo.toml")) return undefined;
  const all = /^\[workspace[\].]/m.test(await project.text("Cargo.toml")) ? " --workspace" : "";
  return {
    setup: [{ name: "fetch", cmd: "cargo fetch" }],
    verify: [check("build", `cargo build${all}`), check("test", `cargo test${all}`)],
  };
}

async function go(project: Project): Promise<Commands | undefined> {
  if (!project.has("go.mod")) return undefined;
  return {
    setup: [{ name: "download", cmd: "go mod download" }],
    verify: [check("build", "go build ./..."), check("lint", "go vet ./..."), check("test", "go test ./...")],
  };
}

async function python(project: Project): Promise<Commands | undefined> {
  const requirements = ["requirements.txt", "requirements-dev.txt", "requirements-test.txt"].filter(
    project.has,
  );
  const manifests = [
    ...["pyproject.toml", "setup.py", "setup.cfg", "pytest.ini"].filter(project.has),
    ...requirements,
  ];
  if (manifests.length === 0) return undefined;

  const text = (await Promise.all(manifests.map(project.text))).join("\n");
  const inTests = [...(await project.list("tests")), ...(await project.list("test"))];
  const tested =
    text.includes("pytest") || project.has("conftest.py") || inTests.some((path) => path.endsWith(".py"));
  const commands = (cmd: string, test: string) => ({
    setup: [{ name: "install", cmd }],
    verify: tested ? [check("test", test)] : [],
  });
  if (project.has("uv.lock")) return commands("uv sync --frozen", "uv run --frozen --with pytest pytest");
  if (project.has("poetry.lock")) return commands("poetry install", "poetry run pytest");

  const packages = [
    ...requirements.map((name) => `-r ${name}`),
    ...(project.has("setup.py") || /^\[(?:project|build-system)\]/m.test(text) ? ["-e ."] : []),
    ...(tested ? ["pytest"] : []),
  ];
  if (packages.length === 0) return undefined;
  // The environment ignores itself, so that it is never committed with the worker's change.
  const venv = "python3 -m venv .venv && echo '*' > .venv/.gitignore";
  return commands(`${venv} && .venv/bin/pip install ${packages.join(" ")}`, ".venv/bin/python -m pytest");
}

async function make(project: Project): Promise<Verify[]> {
  const makefile = ["GNUmakefile", "makefile", "Makefile"].find(project.has);
  const rules = (makefile ? await project.text(makefile) : "").matchAll(/^(\w[\w ./-]*):(?!:*=)/gm);
  const targets = new Set([...rules].flatMap(([, names = ""]) => names.split(" ")));
  return Object.entries({ build: ["build", "all"], lint: ["lint"], test: ["test", "check"] }).flatMap(
    ([name, usual]) => {
      const target = usual.find((candidate) => targets.has(candidate));
      return target ? [check(name, `make ${target}`)] : [];
    },
  );
}
