import { expect, test } from "vitest";
import { isolationStarts } from "../rig/model/environment.ts";
import { projectForTest, report, reportText, say, shell } from "../support/cli.ts";

test("a question is answered in the terminal, and is not what --retry goes on from", async () => {
  const evidence = '## Evidence\n\n- `src/cart.js:3` — "no such line"';
  const project = await projectForTest({
    script: () => [say(`It never reads the quantity.\n\n${evidence}`)],
  });
  const call = ["--mode", "ask", "--comment", "Why so cheap?", "--rounds", "1"];
  const { code, stdout } = await project.cli("run", "--issue-fixture", project.fixture, ...call);
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^It never reads the quantity\.\n\nOf this answer's quotations, 1 of 1 could not be confirmed/,
  );
  expect(stdout).not.toMatch(/SUMMARY|Measured/);
  expect(project.model.passes[0].prompt).toContain("Why so cheap?");
  expect((await project.run("--retry")).stderr).toContain("nothing to retry");
});

test.runIf(isolationStarts())("with isolation, a question may be answered by running something", async () => {
  const project = await projectForTest({
    engine: "claude",
    config: { isolation: { enabled: true } },
    script: () => [shell("echo $((6 * 7)) | tee scratch.txt"), say("It prints 42.")],
  });
  const { record } = await project.run("--mode", "ASK", "--comment", "What does it print?");
  expect(project.model.passes[0].toolResults).toEqual([expect.stringContaining("42")]);
  expect(record).toMatchObject({
    result: "success",
    bot: { head_commit: null, answer: { text: "It prints 42." } },
  });
});

test("a repository's own ASK runs as before, and a worker may find that nothing should change", async () => {
  const project = await projectForTest({
    config: { modes: { ASK: { instructions: "Add what is asked for to the FAQ.", changesCode: true } } },
    script: () => [report(reportText({ body: "## No change needed\n\nThe FAQ has it." }))],
  });
  const { record } = await project.run("--mode", "ASK");
  expect(project.model.passes.map(({ instructions }) => instructions)).toEqual([
    expect.stringContaining("Add what is asked for to the FAQ."),
  ]);
  expect(record).toMatchObject({
    result: "partial_success",
    failure_categories: [],
    bot: { no_change: "The FAQ has it.", error: null, trigger: { action: "run" } },
  });
});
