import { expect, test } from "vitest";
import { projectForTest } from "../support/cli.ts";

async function trial(config) {
  const project = await projectForTest({ config });
  const { code, stdout, stderr } = await project.cli("doctor", "--run", "--json");
  const checks = JSON.parse(stdout).checks.filter(({ name }) => /^(setup|verify)/.test(name));
  return {
    project,
    code,
    stderr,
    said: checks.map((each) => `${each.status} ${each.name}: ${each.detail} ${each.remedy ?? ""}`),
  };
}

test("doctor --run tries every command on the base, says what to change, and calls no model", async () => {
  const commands = [
    { name: "built", cmd: "test -e built" },
    { name: "red", cmd: "echo 1 failing; exit 1" },
    { name: "tool", cmd: "no-such-tool --check", on_failure: "warn" },
    { name: "watch", cmd: "sleep 600", timeout_ms: 200 },
    { name: "format", cmd: "echo >> src/cart.js" },
  ];
  const { project, code, stderr, said } = await trial({
    setup: [{ name: "build", cmd: "touch built" }],
    verify: { commands },
  });
  expect(said).toEqual(
    [
      /^pass setup build: `touch built` passed in [\d.]+ s of its 300 s limit/,
      /^pass verify built/,
      /^fail verify red: .*exited with 1.*1 failing.*no run that leaves it red can succeed/s,
      /^warn verify tool: .*Install no-such-tool/s,
      /^fail verify watch: .*timed out.*0.2 s limit.*"timeout_ms" to 600/,
      /^warn verify format: .*rewrote src\/cart.js/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(stderr).toContain("$ test -e built");
  expect([code, project.model.passes, project.git("status", "--porcelain")]).toEqual([1, [], ""]);
});

test("after a failed set-up, doctor and a run's report both say why verify did not run", async () => {
  const { project, said } = await trial({ setup: [{ name: "install", cmd: "exit 3" }] });
  expect(said).toEqual([
    expect.stringMatching(/^fail setup install/),
    expect.stringContaining("Not run, because set-up failed"),
  ]);
  const { report } = await project.implement();
  expect(report).toContain("Not run, because set-up failed.");
  expect(report).not.toContain("configured");
});
