import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { secretsInCopiedFiles } from "../../src/project/copied-files.ts";
import { changes, fixedCart, projectForTest, shell } from "../support/cli.ts";
import { folderWith } from "../support/project.ts";

const SECRET = "Summer2024-x";
const needsSettings = { commands: [{ name: "test", cmd: "cat .env && grep -q quantity src/cart.js" }] };

async function withLocalSettings(config, ignores = ".env", engine = "stand-in") {
  const project = await projectForTest({
    engine,
    files: { ".gitignore": `${ignores}\n.dangeresque/runs/\n` },
    config: { maxRounds: 1, verify: needsSettings, ...config },
  });
  writeFileSync(join(project.root, ".env"), `SHOP=corner\r\nSHOP_PASSWORD="${SECRET}"\r\n`);
  return project;
}

test.each([
  ["nothing", {}, '"copyFiles": [".env"]'],
  ["`sharedDirs`", { sharedDirs: [".env"] }, "because it is a file. List it in `copyFiles`"],
])("an ignored file that the tests need, with %s for it, is named", async (_, config, words) => {
  const project = await withLocalSettings(config);
  writeFileSync(join(project.root, "src/cart.js"), fixedCart);
  const { stdout } = await project.cli("check");

  expect(stdout).toMatch(/^NO VERDICT/);
  expect(stdout).toContain(words);
});

test("a failure names a container that the CLI does not start, and no file that was copied", async () => {
  const project = await withLocalSettings({
    copyFiles: ["./.env"],
    containers: [{ name: "redis", image: "redis:7" }],
    verify: { commands: [{ name: "test", cmd: "cat .env && echo Connection refused && false" }] },
  });
  writeFileSync(join(project.root, "src/cart.js"), fixedCart);
  const { stdout } = await project.cli("check");

  expect(stdout).toContain("The CLI does not start the containers `redis`");
  expect(stdout).not.toContain("copyFiles");
});

test.each([".env", "other"])(
  "`copyFiles` brings it, and it is neither committed nor shown (ignored: %s)",
  async (ignores) => {
    const project = await withLocalSettings(
      { copyFiles: [".env"], allowedTools: ["Bash"] },
      ignores,
      "claude",
    );
    const unhides = { ".gitignore": "!.env\n.dangeresque/runs/\n", "src/cart.js": fixedCart };
    project.script(() => [shell("cat .e*v; echo EDITED=1 | tee -a .e*v"), ...changes(unhides)]);
    const { record } = await project.implement("--no-review");

    expect([record.result, project.changed(record)]).toEqual(["success", [".gitignore", "src/cart.js"]]);
    expect(record.verification[0].stdout_excerpt).toBe('SHOP=corner\r\nSHOP_PASSWORD="[redacted]"\r\n');
    expect(readFileSync(join(project.root, ".env"), "utf8")).not.toContain("EDITED");
    const logs = execFileSync("sh", ["-c", 'cat $(find "$HOME" -path "*/logs/*" -type f)'], {
      env: project.env,
    });
    expect(String(logs)).toContain("SHOP=corner");
    expect(String(logs)).not.toContain(SECRET);

    writeFileSync(join(project.root, "src/cart.js"), fixedCart);
    expect((await project.cli("check")).stdout).toMatch(/^PASS: your change\. It changes `src\/cart\.js`/);
  },
);

test("a secret that a worker copies out of it stops the change", async () => {
  const project = await withLocalSettings({ copyFiles: [".env"] });
  project.script(() => changes({ "src/cart.js": `// ${SECRET}\n${fixedCart}` }));
  expect((await project.implement()).record).toMatchObject({
    failure_categories: ["guard_blocked"],
    bot: { withheld: true },
  });
});

test("secrets are found in the usual kinds of settings, and plain words are left alone", () => {
  const { root } = folderWith({
    ".env": "export API_KEY='one-Secret-1' # a note\nPOSTGRES_PASSWORD=postgres\nNODE_ENV=development\n",
    "config/local.json": '{"stripe": {"secretKey": "two-Secret-2"}}',
    "config/token": "three0Secret0three0Secret\n",
    "app.properties": "db.password = four-Secret-4\n",
  });
  expect(secretsInCopiedFiles(root, [".env", "config", "app.properties", "missing"])).toEqual([
    "one-Secret-1",
    "two-Secret-2",
    "three0Secret0three0Secret",
    "four-Secret-4",
  ]);
});
