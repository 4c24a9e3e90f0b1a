import { expect, test } from "vitest";
import { filesInFolder } from "../../src/config/project-files.ts";
import { configSchema } from "../../src/config/schema.ts";
import { discoverCommands } from "../../src/init/discover.ts";
import { checkoutWith, folderWith } from "../support/project.ts";

const discover = (files) =>
  discoverCommands(filesInFolder(folderWith(files).root), {
    paths: Object.keys(files),
    notExecutable: new Set(["app/gradlew"]),
  });
const scripts = (scripts) => ({ "package.json": { scripts } });
const bundler = "bundle config set --local path vendor/bundle && bundle install";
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
  [
    "Bun",
    { "package.json": manifest, "bun.lock": "" },
    ["bun install --frozen-lockfile", "bun run build", "bun run test"],
  ],
  ["Bun's own runner", { "package.json": {}, "bun.lockb": "", "a.test.ts": "" }, ["bun test"]],
  [
    "Deno",
    { "deno.jsonc": '{ // tasks\n"tasks": {"test": "deno test -A"} }', "deno.lock": "" },
    ["deno install --frozen", "deno lint", "deno task test"],
  ],
  [
    "Deno with no task",
    { "deno.json": {}, "mod_test.ts": "" },
    ["deno install", "deno lint", "deno test --allow-all"],
  ],
  ["Maven", { "pom.xml": "" }, ["mvn -B test"]],
  [
    "Maven's wrapper and modules",
    { "pom.xml": "<module>core</module>", mvnw: "", "core/pom.xml": "" },
    ["./mvnw -B verify"],
  ],
  ["Gradle", { "build.gradle.kts": "", "lib/build.gradle.kts": "" }, ["gradle --no-daemon test"]],
  [
    "Gradle's wrapper beside a pom",
    { "settings.gradle": "", gradlew: "", "pom.xml": "" },
    ["./gradlew --no-daemon test"],
  ],
  [
    "a wrapper that may not run",
    { "app/build.gradle": "", "app/gradlew": "" },
    ["cd app && sh ./gradlew --no-daemon test"],
  ],
  ["Rake", { Gemfile: "", Rakefile: "task :test do\nend" }, [bundler, "bundle exec rake test"]],
  [
    "Minitest's task",
    { Gemfile: "", Rakefile: "Minitest::TestTask.create # ours" },
    [bundler, "bundle exec rake test"],
  ],
  ["RSpec", { Gemfile: "", "spec/a_spec.rb": "" }, [bundler, "bundle exec rspec"]],
  [
    "Minitest with no task",
    { Gemfile: "", "test/sum_test.rb": "" },
    [
      bundler,
      `bundle exec ruby -Ilib -Itest -e 'Dir["./test/**/{*_test,test_*}.rb"].sort.each { |file| require file }'`,
    ],
  ],
  ["a Gemfile for a site generator", { Gemfile: "gem 'jekyll'" }, []],
  [
    ".NET",
    { "My Shop.sln": "", "tests/T/T.csproj": "xunit" },
    ["dotnet restore 'My Shop.sln'", "dotnet test 'My Shop.sln'"],
  ],
  [
    ".NET with no solution",
    { "src/A/A.csproj": "", "tests/T/T.csproj": "xunit" },
    ["cd tests/T && dotnet restore T.csproj", "cd tests/T && dotnet test T.csproj"],
  ],
  [
    "Composer",
    { "composer.json": {}, "phpunit.xml.dist": "" },
    ["composer install --no-interaction", "vendor/bin/phpunit"],
  ],
  [
    "Composer's script",
    { "composer.json": { scripts: { test: ["@unit"], unit: "phpunit" } } },
    ["composer install --no-interaction", "composer run-script test"],
  ],
  [
    "Python that needs no package",
    { "pyproject.toml": "[project]", "tests/__init__.py": "", "tests/test_a.py": "import unittest" },
    ["python3 -m unittest"],
  ],
  [
    "Python's test extra",
    { "pyproject.toml": "[project.optional-dependencies]\ntests = ['mock']", "tests/test_a.py": "" },
    [`${venv} -e '.[tests]' pytest`, ".venv/bin/python -m pytest"],
  ],
  [
    "a uv workspace beside a Bun one",
    {
      "pyproject.toml": '[tool.uv.workspace]\nmembers = ["backend"]',
      "uv.lock": "",
      "backend/pyproject.toml": "",
      "backend/tests/test_api.py": "",
      "package.json": { workspaces: ["frontend"], scripts: { test: "bun run --filter frontend test" } },
      "bun.lock": "",
      "frontend/package.json": manifest,
    },
    [
      "bun install --frozen-lockfile",
      "uv sync --frozen --all-packages",
      "bun run test",
      "cd backend && uv run --frozen --with pytest pytest",
    ],
  ],
  [
    "a workspace whose root runs no tests",
    {
      "package.json": {},
      "pnpm-workspace.yaml": "packages: ['libs/*']",
      "pnpm-lock.yaml": "",
      "libs/a/package.json": manifest,
    },
    ["pnpm install --frozen-lockfile", "cd libs/a && pnpm run build", "cd libs/a && pnpm test"],
  ],
  [
    "projects that are too deep, examples, fixtures or untested",
    {
      "a/b/c/package.json": manifest,
      "examples/x/package.json": manifest,
      "test/x/package.json": manifest,
      "tools/go.mod": "",
    },
    [],
  ],
  [
    "programs below the root, of which one has tests",
    {
      "bare/Cargo.toml": "",
      "bare/src/main.rs": "#![no_std]\n#![no_main]\nmod compat_test;\n",
      "cli/Cargo.toml": "",
      "cli/src/main.rs": "fn main() {}\n#[test]\nfn starts() {}\n",
    },
    ["cd cli && cargo fetch", "cd cli && cargo build", "cd cli && cargo test"],
  ],
  [
    "a Cargo workspace's member",
    { "Cargo.toml": "[workspace]", "a/Cargo.toml": "" },
    ["cargo fetch", "cargo build --workspace", "cargo test --workspace"],
  ],
  [
    "scripts that watch or serve",
    scripts({ build: "tsc -w", lint: "nodemon -x eslint", test: "jest --watchAll" }),
    [],
  ],
  [
    "a script that watches by way of another",
    scripts({ test: "run-p 'unit:*'", "unit:a": "npm run go", go: "vitest watch" }),
    [],
  ],
  [
    "scripts that watch by way of a quoted command",
    scripts({ build: "concurrently 'npm:go'", test: 'concurrently "tsc" "npm run go"', go: "vitest watch" }),
    [],
  ],
  [
    "a watching script's twin",
    scripts({ test: "vitest --watch", "test:ci": "vitest run" }),
    ["npm run test:ci"],
  ],
  [
    "scripts that only seem to watch",
    scripts({ build: "vite build", test: "jest --watch=false -w 2 && mocha --ui tdd" }),
    ["npm run build", "npm test"],
  ],
  ["Create React App", scripts({ test: "react-scripts test" }), ["CI=true npm test"]],
  ["Angular", scripts({ test: "ng test" }), ["npm test -- --watch=false"]],
  ["a broken package.json", { "package.json": "<<<<<<< HEAD" }, []],
])("%s", async (_name, files, commands) => {
  const { setup, verify } = await discover(files);
  // tests/verify/ has the flags that make a runner report test by test.
  const reporting =
    /(?: --)? (?:--reporter=default|--continue|--json|--no-fail-fast|--fail-at-end|-v$).*| -json/;
  expect([...setup, ...verify].map(({ cmd }) => cmd.replace(reporting, ""))).toEqual(commands);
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

test("a project below the root has its own names and cache", async () => {
  const { setup, verify } = await discover({
    "apps/my web/package.json": manifest,
    "apps/my web/package-lock.json": "",
  });
  expect(setup).toEqual([
    {
      name: "apps-my web-install",
      cmd: "cd 'apps/my web' && npm ci",
      cache: {
        key: ["apps/my web/package.json", "apps/my web/package-lock.json"],
        paths: ["apps/my web/node_modules"],
      },
    },
  ]);
  expect(verify.map(({ name }) => name)).toEqual(["apps-my web-build", "apps-my web-test"]);
});

test("a lockfile that git ignores is not in a run's worktree, so it does not count", async () => {
  const { dangeresque } = await checkoutWith({
    "package.json": manifest,
    "package-lock.json": "",
    ".gitignore": "package-lock.json",
  });
  expect((await dangeresque("init")).stdout).toContain("npm install --no-package-lock");
});
