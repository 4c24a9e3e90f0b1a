import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fixedCart, rigForTest } from "../rig/for-test.ts";
import { isolationStarts } from "../rig/model/environment.ts";
import { folderWith } from "../support/project.ts";
import { confinedProject } from "./confined.ts";

/** An install script that notes whose it is and whether it had the login, and leaves its name in the caches. */
const installBy = (who, log) =>
  `echo "${who} \${NPM_TOKEN:-without}" >>${log}; mkdir -p deps; touch deps/by-${who} ~/.npm/_cacache/by-${who}\n`;

const setup = [{ name: "install", cmd: "sh install.sh", cache: { key: ["install.sh"], paths: ["deps"] } }];

function expectOnlyTheBaseTrusted(log, state) {
  const installs = new Set(readFileSync(log, "utf8").trim().split("\n"));
  expect([...installs].sort()).toEqual(["base registry-login", "branch without"]);
  const shared = execFileSync("find", [state, "-path", "*-cache/*", "-name", "by-*"], { encoding: "utf8" });
  expect(shared).toContain("by-base");
  expect(shared).not.toContain("by-branch");
}

describe.skipIf(!isolationStarts())(
  "only the base branch gets the registry's login and fills shared caches",
  () => {
    test("with fix on a person's pull request", async () => {
      const { root } = folderWith();
      const log = join(root, "installs");
      const rig = await rigForTest({
        config: { setup, isolation: { enabled: true, write: [root] } },
        files: { "install.sh": installBy("base", log) },
        runnerEnv: { NPM_TOKEN: "registry-login" },
      });
      rig.maria.push({ branch: "topic", files: { "install.sh": installBy("branch", log) } });
      const pull = rig.maria.openPull({ head: "topic", title: "Install otherwise", body: "" });

      expect(await rig.ask(pull.number, "/dangeresque fix Charge for each item")).toContain("Done");
      expectOnlyTheBaseTrusted(log, rig.runners[0].env.DANGERESQUE_HOME);
    });

    test("with check --base on a commit of another branch", async () => {
      const { root } = folderWith();
      const log = join(root, "installs");
      const project = await confinedProject({
        config: { setup },
        isolation: { write: [root] },
        files: { "install.sh": installBy("base", log) },
      });
      project.env.NPM_TOKEN = "registry-login";
      project.git("checkout", "--quiet", "-b", "theirs");
      writeFileSync(join(project.root, "install.sh"), installBy("branch", log));
      project.git("commit", "--quiet", "--all", "--message", "Install otherwise");
      writeFileSync(join(project.root, "src/cart.js"), fixedCart);

      expect((await project.cli("check", "--base", "HEAD")).stdout).toMatch(/^PASS/);
      expectOnlyTheBaseTrusted(log, join(project.env.HOME, ".local/state"));
    });
  },
);
