import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";

test("only the work phase keeps compiled code, and it starts without it", () => {
  const folder = mkdtempSync(join(tmpdir(), "dangeresque-launch-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const start = (INPUT_PHASE, DANGERESQUE_HOME = folder) => {
    const env = { INPUT_PHASE, DANGERESQUE_HOME };
    const { stdout } = spawnSync(process.execPath, ["dist/action.mjs"], { env, encoding: "utf8" });
    expect(stdout).toContain("Run this action from a workflow");
  };
  const compiled = join(folder, "compiled");
  start("publish");
  expect(existsSync(compiled)).toBe(false);

  start("work");
  const kept = join(compiled, readdirSync(compiled)[0]);
  writeFileSync(kept, "damaged");
  start("work");
  expect(readFileSync(kept).length).toBeGreaterThan(10_000);
  start("work");
  start("work", join(kept, "not-a-folder"));
});
