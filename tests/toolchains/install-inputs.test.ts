import { expect, test } from "vitest";
import { globMatcher } from "../../src/text/globs.ts";
import { installInputs } from "../../src/toolchains/ecosystems/install-inputs.ts";

const manifest = (more) => ({ "package.json": JSON.stringify(more) });
const PIP = "python3 -m venv .venv && echo '*' > .venv/.gitignore && .venv/bin/pip install";

test.each([
  ["npm ci", manifest({}), "src/a.js", false],
  ["npm ci", manifest({}), "prisma/schema.prisma", true],
  ["npm ci", manifest({ scripts: { prepare: "husky install" } }), "src/a.js", false],
  ["npm ci", manifest({ scripts: { prepare: "husky && tsc" } }), "src/a.js", true],
  ["npm ci --ignore-scripts", manifest({ scripts: { prepare: "tsc" } }), "src/a.js", false],
  ["CI=1 yarn", manifest({ dependencies: { shared: "file:shared" } }), "shared/a.js", true],
  ["cd web && npm ci", { "web/package.json": '{"scripts": {"postinstall": "x"}}' }, "schema.json", true],
  [
    "pnpm install",
    { ...manifest({ workspaces: ["*"] }), "a/package.json": '{"scripts": {"prepare": "tsc"}}' },
    "a/a.ts",
    true,
  ],
  ["npm ci && npm run build", manifest({}), "src/a.js", true],
  ["echo $(cat schema) >client.js", {}, "schema", true],
  [`${PIP} -r requirements.txt -e '.[test]' pytest`, {}, "shop/cart.py", false],
  [`${PIP} -e .`, {}, "shop/speedups.pyx", true],
  [`${PIP} '.[test]'`, {}, "shop/cart.py", true],
  ["uv sync --frozen", { "pyproject.toml": "[tool.hatch.build.hooks.custom]" }, "shop/cart.py", true],
  ["uv sync", { "pyproject.toml": "[tool.hatch.build.hooks.vcs]" }, "shop/cart.py", false],
  [". .venv/bin/activate && pip install -e .", {}, "shop/cart.py", false],
  [". ./generate.sh", {}, "shop/cart.py", true],
  [`bash -e -c 'echo -e "[run]" > .coveragerc'`, {}, "shop/cart.py", false],
  ["bash -e -c 'npm ci; make client'", manifest({}), "schema.json", true],
  [
    "bash -e -c 'if [ -f requirements.txt ]; then pip install -r requirements.txt; fi'",
    {},
    "shop/cart.py",
    false,
  ],
  ["if [ -f package-lock.json ]; then npm ci; else npm install; fi", manifest({}), "src/a.js", false],
  ["if [ -f wanted ]; then npm ci; fi", manifest({}), "wanted", true],
  ["if [ -f Makefile ]; then make client; fi", {}, "schema.json", true],
  ["if [ -f web.txt ]; then cd web; fi; npm ci", manifest({ scripts: { prepare: "tsc" } }), "src/a.js", true],
  ["go mod download", {}, "cart.go", false],
  ["cargo fetch", {}, "src/lib.rs", false],
])("`%s` in %j: a change to %s can alter what it makes: %s", async (cmd, files, path, expected) => {
  const { inputs, hasUnknownStep } = await installInputs(cmd, {
    read: async (name) => files[name],
    paths: async () => Object.keys(files),
  });
  expect(hasUnknownStep || globMatcher(inputs)(path)).toBe(expected);
});
