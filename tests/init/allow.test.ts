import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.ts";
import { filesInFolder } from "../../src/config/project-files.ts";
import { allowTools, bashRule } from "../../src/init/allow.ts";
import { checkoutWith, folderWith } from "../support/project.ts";

const JSON_FILE = ".dangeresque/config.json";
const YAML_FILE = ".dangeresque/config.yml";

test.each([
  [JSON_FILE, "", ""],
  [JSON_FILE, "// nothing yet", "// nothing yet"],
  [JSON_FILE, '{\r\n\t"maxRounds": 1 // no repair\r\n}\r\n', '\t"maxRounds": 1 // no repair\r\n'],
  [
    JSON_FILE,
    '{\n  "allowedTools": [\n    "Bash(ls *)", // to look round\n  ],\n}',
    '"Bash(ls *)", // to look round',
  ],
  [JSON_FILE, Buffer.from('\ufeff{"model": "größe", "allowedTools": null}', "utf16le"), '"größe"'],
  [YAML_FILE, "# nothing yet\n", "# nothing yet"],
  [YAML_FILE, "maxRounds: 1 # no repair\nallowedTools:\n", "maxRounds: 1 # no repair"],
  [YAML_FILE, "allowedTools:\n  - Bash(ls *) # to look round\n", "  - Bash(ls *) # to look round\n"],
])("rules are added to %s, keeping the rest (%#)", async (path, text, kept) => {
  const { root, read } = folderWith({ [path]: text });
  const rules = ['Bash(echo "a: b" # *)', "mcp__docs"];
  const { config: before } = await loadConfig(filesInFolder(root), {});

  expect(await allowTools(root, rules)).toMatchObject({ path, added: rules });
  const { config } = await loadConfig(filesInFolder(root), {});
  expect(config.allowedTools.toSorted()).toEqual([...before.allowedTools, ...rules].sort());
  expect({ ...config, allowedTools: [] }).toEqual({ ...before, allowedTools: [] });
  expect(read(path)).toContain(kept);
  expect((await allowTools(root, rules)).added).toEqual([]);
});

test.each(["npm run *", " Bash(npm run *) ", "“npm run *”"])("%j is the same pattern", (typed) => {
  expect(bashRule(typed)).toBe("Bash(npm run *)");
});

test("a maintainer allows commands and servers from the terminal", async () => {
  const { dangeresque, read, write } = await checkoutWith();
  expect(await dangeresque("allow", "mcp")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("no MCP servers"),
  });
  write(".mcp.json", { mcpServers: { docs: {}, "team.db": {} } });

  await dangeresque("allow", "mcp");
  await dangeresque("allow", "bash", "make *");
  expect((await dangeresque("allow", "mcp", "other", "--dry-run")).stdout).toContain("Would add mcp__other");
  expect((await dangeresque("allow", "bash", "git push *", "--dry-run")).stderr).toContain(
    "disallowedTools, which wins",
  );
  expect(JSON.parse(read(JSON_FILE))).toEqual({
    allowedTools: ["mcp__docs", "mcp__team_db", "Bash(make *)"],
  });
});

test("a config that cannot be read is left as it is", async () => {
  const { root, read } = folderWith({ [JSON_FILE]: '{"engine": ' });
  await expect(allowTools(root, ["mcp__docs"])).rejects.toThrow("line 1");
  expect(read(JSON_FILE)).toBe('{"engine": ');
});
