import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkoutWith, execute, packageRoot } from "../support/project.ts";

const tools = {
  eslint: ["tests/node_modules/.bin/eslint", "--max-warnings=0", "."],
  prettier: ["tests/node_modules/.bin/prettier", "--check", "."],
  biome: ["node_modules/.bin/biome", "check", "--error-on-warnings", "."],
  tsc: ["node_modules/.bin/tsc"],
};
const project = {
  ".gitignore": "node_modules\ndist\n",
  "package.json": { type: "module", scripts: { test: "node --test" }, devDependencies: { eslint: "9" } },
  "package-lock.json": "{}\n",
  "eslint.config.js": 'import js from "@eslint/js";\n\nexport default [js.configs.recommended];\n',
  "tsconfig.json": {
    compilerOptions: { checkJs: true, noEmit: true },
    include: ["src", ".dangeresque/**/*"],
  },
  "src/sum.js": "export const sum = (a = 0, b = 0) => a + b;\n",
};

test.each([
  ["ESLint, Prettier and tsc as they come", ["prettier", "eslint", "tsc"], {}],
  ["Biome as it comes", ["biome"], {}],
  [
    "Biome with settings",
    ["biome"],
    {
      "biome.json": {
        vcs: { enabled: true, clientKind: "git", useIgnoreFile: true },
        formatter: { lineWidth: 60, indentStyle: "space", indentWidth: 4 },
      },
    },
  ],
  [
    "Prettier with settings",
    ["prettier"],
    { ".prettierrc": { singleQuote: true, tabWidth: 4, printWidth: 50, proseWrap: "always" } },
  ],
])("a project that passes %s still does after init", async (_, names, settings) => {
  const { root, env, dangeresque, git } = await checkoutWith({ ...project, ...settings });
  symlinkSync(join(packageRoot, "tests/node_modules"), join(root, "node_modules"));
  const run = (name, ...more) =>
    execute(join(packageRoot, tools[name][0]), [...tools[name].slice(1), ...more], { cwd: root, env });
  await run(names[0], "--write");
  git("add", "-A");
  git("commit", "-m", "Start");

  await dangeresque("init", "--hosted");
  for (const name of names) {
    const { code, stdout, stderr } = await run(name);
    expect(code, stdout + stderr).toBe(0);
  }
  expect(git("diff", "--name-only")).toBe(".gitignore\n");
});

test("Prettier passes the files by its defaults even when it is told to read no other settings", async () => {
  const { root, env, dangeresque } = await checkoutWith(project);
  await dangeresque("init");
  const args = ["--no-config", "--check", ".dangeresque", ".github", ".claude", "CLAUDE.md"];
  const { code, stderr } = await execute(join(packageRoot, tools.prettier[0]), args, { cwd: root, env });
  expect(code, stderr).toBe(0);
});

test("for Biome 1, which reads no nested settings, the JSON is laid out as the root's ask", async () => {
  const { root, env, dangeresque } = await checkoutWith({
    ...project,
    "package.json": { ...project["package.json"], devDependencies: { "@biomejs/biome": "^1.9.4" } },
    "biome.json": { formatter: { lineWidth: 100 } },
  });
  await dangeresque("init");
  expect(existsSync(join(root, ".dangeresque/biome.json"))).toBe(false);
  const { code, stderr } = await execute(join(packageRoot, tools.biome[0]), ["format", ".dangeresque"], {
    cwd: root,
    env,
  });
  expect(code, stderr).toBe(0);
});
