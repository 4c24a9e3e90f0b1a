import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isolationStarts } from "../rig/model/environment.ts";
import { checkoutWith } from "../support/project.ts";

const tidy = `const { rmSync } = require("node:fs");
exports.tidy = (folder, dryRun) => {
  if (dryRun === false) rmSync(folder, { recursive: true, force: true });
  return dryRun === true ? "would remove" : "removed";
};
`;
const dryRunTest = (more = "") => `const { tidy } = require("../tidy.js");
require("node:test")("a dry run", () => {
  ${more}
  require("node:assert").equal(tidy(process.env.HOME + "/photos", true), "would remove");
});
`;

/** A project with no config, whose new code removes a folder of the home if one `===` is turned round. */
async function withDryRun(testFile = dryRunTest()) {
  const project = await checkoutWith({
    "package.json": '{"scripts": {"test": "node --test"}}',
    "test/old.test.js": 'require("node:test")("old", () => {});\n',
  });
  project.git("add", "--all");
  project.git("commit", "--quiet", "--message", "Start");
  project.write("tidy.js", tidy);
  project.write("test/tidy.test.js", testFile);
  const photos = join(project.env.HOME, "photos");
  mkdirSync(photos);
  async function check() {
    const record = JSON.parse((await project.dangeresque("check", "--json")).stdout);
    expect(existsSync(photos)).toBe(true);
    return record;
  }
  return { ...project, photos, check };
}

test.skipIf(!isolationStarts())(
  "with no config, faults are planted confined, by check and by backtest",
  async () => {
    const project = await withDryRun();
    const { result, bot } = await project.check();
    expect(result).toBe("success");
    expect(bot.mutants).toContainEqual({ path: "tidy.js", line: 3, noticed: false, fault: "`===` → `!==`" });

    project.git("add", "--all");
    project.git("commit", "--quiet", "--message", "Add tidy");
    const { stdout } = await project.dangeresque("backtest", "--reference", "--json");
    expect(JSON.parse(stdout).cases).toMatchObject([{ outcome: "accepted" }]);
    expect(existsSync(project.photos)).toBe(true);
  },
);

test("where isolation cannot start, none is planted, and the result says so", async () => {
  const project = await withDryRun();
  for (const name of ["bwrap", "socat", "nsenter"]) {
    const path = join(project.env.PATH.split(":")[0], name);
    rmSync(path, { force: true });
    writeFileSync(path, "#!/bin/sh\necho 'No permissions to create a namespace' >&2; exit 1\n", {
      mode: 0o755,
    });
  }
  const { failure_categories, bot } = await project.check();

  expect([failure_categories, bot.mutants]).toEqual([["unproven"], []]);
  expect(bot.warnings.join()).toMatch(/No fault was planted.*Isolation cannot start/);
});

test.skipIf(!isolationStarts())(
  "a test that only fails because it is confined notices no fault",
  async () => {
    const project = await withDryRun(
      dryRunTest('require("node:fs").readdirSync(process.env.HOME + "/photos");'),
    );
    const { failure_categories, bot } = await project.check();

    expect([failure_categories, bot.mutants]).toEqual([["unproven"], []]);
    expect(bot.warnings.join()).toMatch(/No fault was planted.*does not pass there/);
  },
);

test("doctor warns of a config that plants faults without isolation", async () => {
  const project = await checkoutWith({ ".dangeresque/config.json": { verify: { mutants: 5 } } });
  expect((await project.dangeresque("doctor")).stdout).toMatch(/WARN +isolation .*`verify.mutants`/);
});
