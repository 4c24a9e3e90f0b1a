import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  brokenCart,
  cartCharging,
  changes,
  exit,
  fixedCart,
  projectForTest,
  report,
  reportText,
  shell,
} from "../support/cli.ts";

const withCrlf = (text) => text.replaceAll("\n", "\r\n");
const files = { "src/cart.js": withCrlf(cartCharging("item.price")) };
const damagingFix = changes({ "src/cart.js": fixedCart });

function workerThatThen(steps) {
  return ({ role, prompt }) => {
    if (role !== "worker") return undefined;
    return prompt.includes("src/cart.js: Its line endings changed from CRLF to LF.") ? steps : damagingFix;
  };
}

test("damage goes back to the worker, who mends it", async () => {
  const script = workerThatThen(changes({ "src/cart.js": withCrlf(fixedCart) }));
  const project = await projectForTest({ files, script });
  const { record } = await project.implement();

  expect(project.roles()).toEqual(["worker", "worker", "reviewer"]);
  expect(record).toMatchObject({ result: "success", bot: { files: [{ added: 1, deleted: 1 }] } });
  expect(record.bot.damage).toBeUndefined();
});

test.each([
  ["leaves it", []],
  ["crashes", [shell("echo broken > src/cart.js"), exit(1)]],
  ["breaks the fix", changes({ "src/cart.js": withCrlf(brokenCart) })],
  ["gives up", [report(reportText({ status: "blocked" }))]],
])("if the worker then %s, the fix passes and the damage is named", async (_, steps) => {
  const project = await projectForTest({ files, script: workerThatThen(steps) });
  const { record } = await project.implement();

  expect(project.roles()).toEqual(["worker", "worker", "reviewer"]);
  expect(record).toMatchObject({ result: "success", bot: { damage: [{ kind: "line_endings" }] } });
  expect(project.git("show", `${record.branch}:src/cart.js`)).toBe(fixedCart.trim());
  expect(project.model.passes[2].prompt).toContain("Its line endings changed from CRLF to LF.");
});

test("check names damage, in a renamed file too, and passes", async () => {
  const notes = `${"A line.\n".repeat(20)}café\n`;
  const project = await projectForTest({
    files: { "notes.txt": Buffer.from(notes, "latin1"), "run.sh": "true\n" },
  });
  const at = (path) => join(project.root, path);
  chmodSync(at("run.sh"), 0o755);
  project.commit({});
  chmodSync(at("run.sh"), 0o644);
  project.git("mv", "notes.txt", "moved.txt");
  writeFileSync(at("moved.txt"), readFileSync(at("moved.txt"), "utf8"));
  writeFileSync(at("new.txt"), "\uFEFF\uFFFD\r\n");
  writeFileSync(at("src/cart.js"), fixedCart);
  const { stdout } = await project.cli("check");

  expect(stdout).toMatch(/^PASS/m);
  expect(stdout.match(/\S+ Possible damage.*/g)).toEqual([
    "moved.txt Possible damage: Its bytes were turned into U+FFFD in one place.",
    "run.sh Possible damage: It is no longer executable.",
  ]);
});
