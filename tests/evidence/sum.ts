import { changes, projectForTest } from "../support/cli.ts";

export const sumOf = (expression) => `exports.sum = (a, b) => ${expression};\n`;

/** A test file with one test for each title and body. */
export const testsOf = (tests, head = "") =>
  [
    `const { test } = require("node:test");\nconst assert = require("node:assert");\nconst { sum } = require("../sum.js");\n${head}`,
    ...Object.entries(tests).map(([title, body]) => `test(${JSON.stringify(title)}, () => {\n  ${body}\n});`),
  ].join("\n");

export const zero = { zero: "assert.equal(sum(0, 0), 0);" };
export const adds = { adds: "assert.equal(sum(1, 2), 3);" };
export const theFix = { "sum.js": sumOf("a + b"), "test/sum.test.js": testsOf({ ...zero, ...adds }) };

/** A project whose `sum` subtracts, and a worker that writes `change`. */
export function sumProject({
  change = theFix,
  files = {},
  verify = {},
  command = {},
  config = {},
  mode = "IMPLEMENT",
} = {}) {
  return projectForTest({
    files: {
      "package.json": "{}",
      "test/cart.test.js": "",
      "sum.js": sumOf("a - b"),
      "test/sum.test.js": testsOf(zero),
      ...files,
    },
    config: {
      verify: { commands: [{ name: "test", cmd: "node --test", proves: true, ...command }], ...verify },
      ...config,
    },
    script: ({ role }) => (role === "worker" ? changes(change, mode) : undefined),
  });
}
