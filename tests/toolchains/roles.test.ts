import { expect, test } from "vitest";
import { Roles } from "../../src/toolchains/roles/index.ts";

const treeOf = (files) => ({
  read: async (path) => files[path],
  paths: async () => Object.keys(files),
  holding: async (word) => Object.keys(files).filter((path) => files[path].includes(word)),
});

function roleOf(path, files = {}, testPaths = undefined) {
  const tree = treeOf({ [path]: "", ...files });
  return new Roles(testPaths, { base: tree, head: tree }).of(path);
}

const pythonTest = "class CartTest(TestCase):\n    def test_adds(self):\n        pass\n";
const scriptTest = 'test("adds", () => {});';

test.each([
  "test/helper.js",
  "web/tests/factories.py",
  "src/cart.spec.tsx",
  "index.test-d.ts",
  "cart_test.go",
  "test_cart.py",
  "shop/conftest.py",
  "src/test/java/shop/CartIT.java",
  "src/test/resources/cart.json",
  "app/src/androidTest/Robot.kt",
  "Shop.Tests/Builder.cs",
  "Shop.UnitTests/Shop.UnitTests.csproj",
  "Tests/ShopTests/Support.swift",
  "src/__mocks__/fs.js",
  "src/__snapshots__/cart.js.snap",
  "src/__fixtures__/cart.js",
  "fixtures/cart.json",
  "fixtures/page.md",
  "shop/testdata/cart.txt",
  "out/cart.golden",
  "features/cart.feature",
  "src/setupTests.ts",
  "src/main/cart.test.ts",
])("%s belongs to the tests by its name", async (path) => {
  expect(await roleOf(path)).toBe("test");
});

test.each([
  ["shop/tests.py", pythonTest],
  ["test.js", 'const assert = require("assert");\nassert.equal(sum(1, 2), 3);'],
  ["test-cart.js", scriptTest],
  ["it/CartIT.java", "@Test\nvoid adds() {}"],
  ["src/cart/tests.rs", "#[test]\nfn adds() {}"],
  ["lib/spec/cart.js", scriptTest],
])("%s is a test if it holds one, and source if not", async (path, text) => {
  const unrelated = { "app.js": 'import "@playwright/test";', "app.py": "from django.test import Client" };
  expect(await roleOf(path, { [path]: text, ...unrelated })).toBe("test");
  expect(await roleOf(path, { [path]: "run()" })).toBe("source");
});

test.each([
  "src/test-utils/render.ts",
  "django/test/client.py",
  "shop/fixtures.py",
  "src/contest.js",
  "src/Latest.java",
  "spec/openapi.yaml",
  "src/main/java/shop/AbTest.java",
  "src/main/java/shop/test/Client.java",
  "shop/templates/welcome.md",
])("%s is source", async (path) => {
  expect(await roleOf(path)).toBe("source");
});

test.each([
  ["packages/cart/test/helper.js", { "packages/cart/package.json": "{}" }],
  ["shop/test/helper.py", { "shop/test/test_cart.py": pythonTest }],
  ["spec/support/cart.rb", { "spec/cart_spec.rb": "" }],
  ["fixtures/cart.js", { "jest.config.js": 'require("./fixtures/cart")', "a.js": '// import "./fixtures"' }],
  ["fixtures/a.txt", { "lib.rs": '#[cfg(test)]\nmod tests {\n    include_str!("fixtures/a.txt");\n}' }],
])("%s belongs to the tests beside %j", async (path, files) => {
  expect(await roleOf(path, files)).toBe("test");
});

test.each([
  ["shop/ab_test.py", "test", "shop/views.py", "from .ab_test import variant"],
  ["shop/test_mode.py", "test", "shop/views.py", "from shop import cart, test_mode"],
  ["src/fixtures/league.js", "test", "src/app.js", 'import { games } from "./fixtures";'],
  ["src/fixtures/league.ts", "test", "src/pages/a.ts", 'import { games } from "@/fixtures/league";'],
  ["fixtures/league.go", "test", "main.go", 'import (\n\t"example.com/shop/fixtures"\n)'],
  ["fixtures/teams.json", "test", "src/app.js", 'readFileSync("../fixtures/teams.json")'],
  ["help.md", "docs", "cli.py", 'HELP = Path(__file__).with_name("help.md")'],
  ["src/logo.svg", "docs", "src/app.jsx", 'import logo from "./logo.svg?raw";'],
  ["releasenotes/notes/sum.yaml", "docs", "news.py", 'open("releasenotes/notes/sum.yaml")'],
  ["news/12.txt", "docs", "site.py", 'for path in glob("news/*.txt"):'],
  ["CREDITS", "docs", "about.py", 'open("CREDITS")'],
  ["usage.md", "docs", "main.go", "//go:embed usage.md"],
  ["mails/welcome.md", "docs", "send.js", 'read(join("mails", name + ".md"))'],
  ["README.md", "docs", "cli.js", 'print(readFileSync("README.md"))'],
])("%s is %s until %s loads it", async (path, role, loader, text) => {
  expect(await roleOf(path)).toBe(role);
  expect(await roleOf(path, { [loader]: text })).toBe("source");
});

test.each([
  ["README.md", { "setup.py": 'open("README.md")', "a.js": 'const skip = ["README.md"];' }],
  ["README.md", { "src/lib.rs": '#![doc = include_str!("../README.md")]' }],
  ["src/cart/design.md", { "src/app.js": 'import "./cart";' }],
  ["docs/wire_spec.md", {}],
])("%s stays documentation beside %j", async (path, files) => {
  expect(await roleOf(path, files)).toBe("docs");
});

test.each([
  "releasenotes/notes/fix-sum.yaml",
  ".changeset/brave-cats.md",
  ".changes/unreleased/Fixed-1.yaml",
  "changelogs/fragments/sum.yml",
  "shop/newsfragments/12.feature",
  "news/12.feature",
  "news/+sum.bugfix",
  "changes/ticket40001",
  "changelog/12.bugfix.rst",
  "Documentation/RelNotes/2.1.0.txt",
  "release-notes/VERSION-2.x",
  "release-notes/VERSION",
  "CHANGES.rst",
  "History.txt",
  "AUTHORS",
  "THANKS",
  "shop/CREDITS-2.x",
])("%s tells of a release, and is documentation", async (path) => {
  const unrelated = { "app.js": 'globalThis.tabs = ["news", "notes", "changes"];' };
  expect(await roleOf(path, unrelated)).toBe("docs");
});

test.each([
  ["news/views2.py", "source"],
  ["news/requirements.txt", "source"],
  ["news/Dockerfile", "source"],
  ["db/changelog/001.yaml", "source"],
  ["db/changes/001.sql", "source"],
  ["shop/templates/news/404.txt", "source"],
  ["src/release-notes/page.html", "source"],
  ["newsfragments/check.py", "source"],
  ["bin/history", "source"],
  ["mails/thanks.txt", "source"],
  ["features/news/read.feature", "test"],
  ["tests/news/12.txt", "test"],
])("%s only looks like a release note, and is %s", async (path, role) => {
  expect(await roleOf(path)).toBe(role);
});

test("a new test in a folder of source does not turn the folder into tests", async () => {
  const base = { "django/test/client.py": "" };
  const head = { ...base, "django/test/test_client.py": pythonTest };
  const roles = new Roles(undefined, { base: treeOf(base), head: treeOf(head) });
  expect(await roles.of("django/test/client.py")).toBe("source");
  expect(await roles.of("django/test/test_client.py")).toBe("test");
});

test.each([
  ["checks/cart.js", "test"],
  ["test/client.js", "source"],
  ["src/__fixtures__/cart.json", "test"],
  ["fixtures/cart.json", "test"],
])("with `testPaths: [checks/**]`, %s is %s", async (path, role) => {
  expect(await roleOf(path, {}, ["checks/**"])).toBe(role);
});
