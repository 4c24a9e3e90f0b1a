import { basename, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { cacheOpenings, storedBuildCaches } from "../../src/isolation/home.ts";
import { folderWith } from "../support/project.ts";

const home = "/home/someone";

async function cachesBeside(opened) {
  const { root } = folderWith({});
  const openings = await cacheOpenings(home, root, [{ path: join(home, opened) }]);
  const caches = openings.filter(({ path }) => path.startsWith(`${home}/.cache`));
  return { root, caches, names: caches.map(({ path }) => basename(path)).sort() };
}

test("build caches are kept although a program lies deep in ~/.cache", async () => {
  const { root, caches, names } = await cachesBeside(".cache/tools/node/bin");
  expect(names).toEqual(["ccache", "go-build", "pip"]);
  for (const { from, writable } of caches) {
    expect(writable).toBe(true);
    // Confined code can never write this folder, so it cannot have left a link there.
    expect(dirname(from)).toBe(root);
    expect(storedBuildCaches()).toContain(basename(from));
  }
});

test.each([
  [".cache/tools", [".cache"]],
  [".cache/pip/tools/bin", ["ccache", "go-build"]],
  [".cache", []],
])("with ~/%s open, the caches there are %j", async (opened, expected) => {
  expect((await cachesBeside(opened)).names).toEqual(expected);
});
