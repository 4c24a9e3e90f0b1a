import { expect, test } from "vitest";
import { filesInFolder } from "../../src/config/project-files.ts";
import { configSchema } from "../../src/config/schema.ts";
import { discoverCommands } from "../../src/setup/discover.ts";
import { folderWith } from "./project.ts";

const discover = (files) => discoverCommands(filesInFolder(folderWith(files).root));
const manifest = {
  scripts: { test: "vitest", build: "tsc", start: "node ." },
  devDependencies: { vitest: "4" },
};
const venv = "python3 -m venv .venv && echo '*' > .venv/.gitignore && .venv/bin/pip install";

test.each([
  ["npm", { "package.json": manifest, "package-lock.json": "" }, ["npm ci", "npm run build", "npm test"]],
  [
    "npm without a lockfile",
    { "package.json": manifest },
    ["npm install --no-package-lock", "npm run build", "npm test"],
  ],
  [
    "npm's placeholder test",
    { "package.json": { scripts: { test: 'echo "Error: no test specified" && exit 1' } } },
    [],
  ],
  [
    "pnpm",
    { "package.json": manifest, "pnpm-lock.yaml": "" },
    ["pnpm install --frozen-lockfile", "pnpm run build", "pnpm test"],
  ],
  [
    "Yarn 1",
    { "package.json": manifest, "yarn.lock": "" },
    ["yarn install --frozen-lockfile", "yarn run build", "yarn test"],
  ],
  [
    "Yarn 4 beside a stray lockfile",
    { "package.json": { ...manifest, packageManager: "yarn@4.5.0" }, "yarn.lock": "", "pnpm-lock.yaml": "" },
    ["yarn install --immutable", "yarn run build", "yarn test"],
  ],
  [
    "Cargo",
    { "Cargo.toml": "[workspace]\n" },
    ["cargo fetch", "cargo build --workspace", "cargo test --workspace"],
  ],
  ["Go", { "go.mod": "" }, ["go mod download", "go build ./...", "go vet ./...", "go test ./..."]],
  [
    "uv",
    { "pyproject.toml": "pytest", "uv.lock": "" },
    ["uv sync --frozen", "uv run --frozen --with pytest pytest"],
  ],
  ["Poetry", { "pyproject.toml": "pytest", "poetry.lock": "" }, ["poetry install", "poetry run pytest"]],
  [
    "pip",
    { "requirements.txt": "flask", "tests/test_app.py": "" },
    [`${venv} -r requirements.txt pytest`, ".venv/bin/python -m pytest"],
  ],
  ["Make", { Makefile: "test := no\r\nall check: main.c\r\n\tcc main.c\r\n" }, ["make all", "make check"]],
  [
    "Make beside Cargo",
    { "Cargo.toml": "", Makefile: "test:\nlint:\n" },
    ["cargo fetch", "cargo build", "cargo test", "make lint"],
  ],
  ["a broken package.json", { "package.json": "<<<<<<< HEAD" }, []],
])("%s", async (_name, files, commands) => {
  const { setup, verify } = await discover(files);
  expect([...setup, ...verify].map(({ cmd }) => cmd)).toEqual(commands);
  expect(configSchema.safeParse({ setup, verify: { commands: verify } }).error).toBeUndefined();
});

test("two toolchains get distinct names, and lint only warns", async () => {
  const { verify } = await discover({ "package.json": { scripts: { test: "node --test" } }, "go.mod": "" });
  expect(verify.map(({ name, on_failure }) => `${name} ${on_failure}`)).toEqual([
    "node-test block",
    "go-build block",
    "go-lint warn",
    "go-test block",
  ]);
});

test("an install is cached only if all that it makes is in node_modules", async () => {
  const cacheOf = async (more) =>
    (await discover({ "package.json": { ...manifest, ...more }, "package-lock.json": "" })).setup[0].cache;
  expect(await cacheOf({})).toEqual({ key: ["package.json", "package-lock.json"], paths: ["node_modules"] });
  expect(await cacheOf({ workspaces: ["packages/*"] })).toBeUndefined();
  expect(await cacheOf({ scripts: { postinstall: "node generate.js" } })).toBeUndefined();
});
