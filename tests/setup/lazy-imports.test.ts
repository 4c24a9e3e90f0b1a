import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageRoot } from "./project.ts";

// Such an import works in every unit test, and gives nothing but `default` in the built CLI.
test("no lazily loaded chunk of the CLI is a bare CommonJS package", () => {
  const lib = join(packageRoot, "lib");
  const chunks = readdirSync(lib).filter((name) => name.endsWith(".mjs"));
  expect(chunks.length).toBeGreaterThan(1);
  expect(
    chunks.filter((name) => /export default \w+\(\);\s*$/.test(readFileSync(join(lib, name), "utf8"))),
  ).toEqual([]);
});
