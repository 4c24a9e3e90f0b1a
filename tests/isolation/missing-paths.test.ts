import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hintFor } from "../../src/isolation/hints.ts";
import { isolationStarts } from "../rig/model/environment.ts";
import { folderWith } from "../support/project.ts";
import { confinedProject } from "./confined.ts";

test.skipIf(!isolationStarts())(
  "a path to write that does not exist becomes a folder only by being used as one",
  async () => {
    const project = await confinedProject({
      isolation: { write: ["~/tool/state.json", "~/deep/tool-state", "~/models"] },
      config: { verify: { commands: [{ name: "test", cmd: "echo weights >~/models/big" }] } },
    });
    const { record } = await project.implement("--no-review");
    const { HOME } = project.env;

    expect(record.result).toBe("success");
    expect(readFileSync(join(HOME, "models/big"), "utf8")).toBe("weights\n");
    expect(["tool", "deep"].filter((name) => existsSync(join(HOME, name)))).toEqual([]);
    expect(record.bot.warnings.join()).toContain("`~/tool/state.json` in `isolation.write` does not exist");
  },
);

test("the hint for a file that could not be made names a path that can be opened", () => {
  const { root: home } = folderWith({ ".tool/bin/tool": "" });
  const hintAt = (path) =>
    hintFor(`EROFS: read-only file system, open '${home}/${path}'`, {
      cwd: "/work",
      home,
      opened: [],
      hidden: [],
    });

  expect(hintAt(".tool/state")).toContain('{"write": ["~/.tool"]}');
  expect(hintAt(".toolrc")).toMatch(/first make it .*\{"write": \["~\/\.toolrc"\]\}/);
});
