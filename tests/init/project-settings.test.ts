import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resultsReader } from "../../src/toolchains/formats/index.ts";
import { checkoutWith } from "../support/project.ts";
import { CI, chosenFor, chosenForJob, job, nodeProject, workflow } from "./ci/support.ts";

test.each([
  [
    { ".nvmrc": "# ours\r\nv22.11.0\r\n", "package.json": { engines: { node: ">=20" } } },
    { node: "22.11.0" },
  ],
  [
    { "package.json": { engines: { node: ">=20" }, packageManager: "pnpm@9.1.0+sha512.ab" } },
    { node: ">=20", pnpm: "9.1.0" },
  ],
  [{ "package.json": {}, "pnpm-lock.yaml": "lockfileVersion: '9.0'\n" }, { pnpm: "10" }],
  [{ "package.json": {}, "pnpm-lock.yaml": "lockfileVersion: 5.4\n" }, { pnpm: "7" }],
  [
    { ".tool-versions": "nodejs 20.1.0 18\ngolang 1.22.1 # ours\njava temurin-21.0.4+7\njq 1.7\n" },
    { node: "20.1.0", go: "1.22.1", java: "21" },
  ],
  [
    { "mise.toml": '[tools]\nnode = "lts"\npython = ["3.12", "3.11"]\nuv = { version = "0.5" }' },
    { node: "lts/*", python: "3.12", uv: "0.5" },
  ],
  [
    { ".python-version": "3.12\n3.11\n", "pyproject.toml": '[project]\nrequires-python = ">=3.9"' },
    { python: "3.12" },
  ],
  [{ "pyproject.toml": '[project]\nrequires-python = ">= 3.9, <4"' }, { python: ">=3.9 <4" }],
  [{ "rust-toolchain.toml": '[toolchain]\nchannel = "1.80"' }, { rust: "1.80" }],
  [{ "api/go.mod": "go 1.21\n", "api/a_test.go": "" }, { go: ">=1.21" }],
  [{ "go.mod": "go 1.21\ntoolchain go1.22.3\n" }, { go: "1.22.3" }],
  [{ ".nvmrc": "$(whoami)", "mise.toml": "[tools" }, {}],
])("the versions of %j", async (files, versions) => {
  expect((await chosenFor(files)).toolchains).toEqual(versions);
});

test("CI's version comes first, also from the file that it names", async () => {
  const steps = [
    { uses: "actions/setup-node@v4", with: { "node-version": 24 } },
    { uses: "actions/setup-go@v5", with: { "go-version-file": "go.mod" } },
    "npm test",
  ];
  const { toolchains } = await chosenForJob({ ...nodeProject, ".nvmrc": "20", "go.mod": "go 1.23.1" }, steps);
  expect(toolchains).toEqual({ node: "24", go: "1.23.1" });
});

const github = ["github.com", "codeload.github.com"];
test.each([
  [
    "package-lock.json",
    '"resolved": "git+ssh://git@github.com/a/b.git#1", "url": "https://fund.example"',
    github,
  ],
  ["yarn.lock", '  resolved "https://me:word@npm.example.com:8443/a.tgz"', ["npm.example.com:8443"]],
  ["pnpm-lock.yaml", "resolution: {tarball: https://pkg.example.com/a}", ["pkg.example.com"]],
  ["Cargo.lock", 'source = "registry+https://github.com/rust-lang/crates.io-index"', []],
  ["Cargo.lock", 'source = "git+https://gitlab.com/a/b#1"', ["gitlab.com"]],
  ["uv.lock", 'source = { registry = "https://download.pytorch.org/whl" }', ["download.pytorch.org"]],
  ["package.json", '{ "repository": "a/b", "devDependencies": { "a": "a/b#v1" } }', github],
  ["package.json", '{ "repository": "a/b", "devDependencies": { "a": "1" } }', []],
])("the hosts of %s with %s", async (name, text, hosts) => {
  const { origins, registries } = await chosenFor({ [name]: text });
  expect(origins.filter(({ key }) => key === "host").map(({ value }) => value)).toEqual(hosts);
  expect(registries).toEqual(expect.arrayContaining(hosts));
});

test("uv installs the extra for tests, and may fetch a Python", async () => {
  const pyproject = "[project.optional-dependencies]\ntest = ['pytest']";
  const { commands, registries } = await chosenFor({ "pyproject.toml": pyproject, "uv.lock": "" });
  expect(commands).toEqual([
    "uv sync --frozen --extra test",
    expect.stringContaining("uv run --frozen --extra test"),
  ]);
  expect(registries).toEqual(
    expect.arrayContaining(["releases.astral.sh", "release-assets.githubusercontent.com"]),
  );
});

test.each([
  ["Shop.sln", "dotnet test --solution Shop.sln"],
  ["tests/T/T.csproj", "cd tests/T && dotnet test --project T.csproj"],
])("on Microsoft.Testing.Platform, %s follows an option", async (path, command) => {
  const files = { [path]: "xunit", "global.json": { test: { runner: "Microsoft.Testing.Platform" } } };
  expect((await chosenFor(files)).commands.at(-1)).toBe(command);
});

test("CTest's disabled test is skipped, and one without its program has not run", () => {
  const reader = resultsReader("/tree", "junit");
  const stream = reader.stream();
  stream.push(`<testsuite name="(empty)">
    <testcase name="ok" classname="ok" status="run"/>
    <testcase name="off" classname="off" status="disabled"/>
    <testcase name="gone" classname="gone" status="notrun"><skipped message="Unable to find executable"/></testcase>
  </testsuite>\n`);
  stream.flush();
  expect(Object.fromEntries(reader.end().tests)).toEqual({
    ok: "passed",
    off: "skipped",
    gone: "cannot_load",
  });
});

async function committed(files) {
  const project = await checkoutWith(files);
  project.git("add", "-A");
  project.git("commit", "-m", "Start");
  const write = (path, text) => writeFileSync(join(project.root, path), text);
  return { ...project, write };
}

const shop = {
  "package.json": { type: "module", scripts: { build: "exit 1", test: "node --test" } },
  "sum.js": "export const sum = (a, b) => a - b;\n",
  [CI]: workflow({
    test: job(["sudo apt-get install jq", { run: "npm test", env: { WANTED: 3 } }], {
      services: { redis: { image: "redis:7", ports: ["6379:6379"] } },
    }),
  }),
};

test("init says where each choice came from, and what it left out", async () => {
  const { dangeresque, root } = await committed({ ...shop, ".nvmrc": "22\n" });
  const { stdout } = await dangeresque("init");
  expect(stdout).toContain(`Found, and written to .dangeresque/config.json:
  From .nvmrc:
    toolchain  node 22
  From ci.yml, job test:
    env        CI=true
    container  redis (redis:7)
    verify     export WANTED=3 && npm test

Not carried over from CI:
  ci.yml, job test:
    sudo apt-get install jq: it needs root.
`);
  const config = JSON.parse(readFileSync(join(root, ".dangeresque/config.json"), "utf8"));
  expect(config).toMatchObject({ toolchains: { node: "22" }, containers: [{ name: "redis" }] });
});

test("check with no config runs what CI runs, and names the services that it does not start", async () => {
  const { dangeresque, write } = await committed(shop);
  write("sum.js", "export const sum = (a, b) => a + b;\n");
  write(
    "sum.test.js",
    `import assert from "node:assert";
import test from "node:test";
import { sum } from "./sum.js";
test("adds", () => assert.equal(sum(1, 2), Number(process.env.WANTED)));
`,
  );
  const { code, stdout, stderr } = await dangeresque("check");
  expect(code, stdout + stderr).toBe(0);
  expect(stdout + stderr).toContain("which are not started here: redis (redis:7, port 6379)");
});

const hasCmake = ["cmake", "cc"].every((program) => spawnSync(program, ["--version"]).status === 0);

test.skipIf(!hasCmake)(
  "check proves a fix in a CMake project by CTest, and not by its Makefile (needs cmake)",
  async () => {
    const testOf = (condition) => `int sum(int a, int b);\nint main(void) { return ${condition} ? 0 : 1; }\n`;
    const { dangeresque, write } = await committed({
      Makefile: "test:\n\ttrue\n",
      "CMakeLists.txt": `cmake_minimum_required(VERSION 3.21)
project(shop C)
option(SHOP_BUILD_TESTS "Build the tests" OFF)
if(SHOP_BUILD_TESTS)
  enable_testing()
  add_executable(sum_test tests/sum_test.c sum.c)
  add_test(NAME adds COMMAND sum_test)
endif()
`,
      "sum.c": "int sum(int a, int b) { return a - b; }\n",
      "tests/sum_test.c": testOf("sum(1, 0) == 1"),
    });
    write("sum.c", "int sum(int a, int b) { return a + b; }\n");
    write("tests/sum_test.c", testOf("sum(1, 0) == 1 && sum(1, 2) == 3"));
    const { code, stdout, stderr } = await dangeresque("check");
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).toContain("adds");
    expect(stdout).not.toContain("make test");
  },
);
