import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { initialise } from "../../src/setup/init.ts";
import { checkoutWith, folderWith, packageRoot } from "./project.ts";

const RUN = ".github/workflows/dangeresque.yml";
const TRIGGER = ".github/workflows/dangeresque-trigger.yml";
const shipped = (path) => readFileSync(join(packageRoot, path), "utf8");

test("init writes all that a first run needs, git takes it, and a second init changes nothing", async () => {
  const { dangeresque, git, read } = await checkoutWith({
    "package.json": { scripts: { test: "node --test" } },
    ".gitignore": "dist\n*.mjs",
  });
  const first = await dangeresque("init");
  expect(first).toMatchObject({ code: 0, stderr: "" });
  expect(first.stdout).toMatch(/verify {2}npm test.*labels were not created.*dangeresque doctor/s);

  git("add", "-A");
  git("commit", "-m", "Set up dangeresque");
  for (const path of [RUN, TRIGGER]) expect(read(path)).toBe(shipped(path));
  expect(git("ls-files", ".dangeresque/action/dist").trim().split("\n")).toEqual([
    ".dangeresque/action/dist/action.mjs",
    ".dangeresque/action/dist/guard-hook.mjs",
  ]);
  expect(JSON.parse(read(".dangeresque/config.json")).verify.commands).toMatchObject([
    { name: "test", cmd: "npm test" },
  ]);
  expect(read(".gitignore")).toBe("dist\n*.mjs\n.dangeresque/runs/\n");
  expect(read("CLAUDE.md")).toMatch(
    /^<!-- DANGERESQUE-START -->\n.*DANGERESQUE\.md.*<!-- DANGERESQUE-END -->\n$/s,
  );
  expect(read(".claude/skills/dangeresque-create-issue/SKILL.md")).toMatch(
    /^---\nname: dangeresque-create-issue\n/,
  );
  expect((await dangeresque("brief")).stdout).toBe(read(".dangeresque/DANGERESQUE.md"));

  expect((await dangeresque("init")).stdout).toContain("Every file is up to date.");
  expect(git("status", "--porcelain")).toBe("");
});

test("init leaves a maintainer's own files alone, and says what git ignores", async () => {
  const own = {
    "CLAUDE.md": "Use tabs.\n",
    ".dangeresque/config.yml": "engine: codex\n",
    ".dangeresque/worker-prompt.local.md": "Run the linter.\n",
    ".gitignore": ".claude/\r\n/.dangeresque/runs\r\n",
  };
  const { dangeresque, read, root } = await checkoutWith(own);
  const { stdout, stderr } = await dangeresque("init");
  for (const [path, text] of Object.entries(own)) expect(read(path)).toBe(text);
  expect(existsSync(join(root, ".dangeresque/config.json"))).toBe(false);
  expect(stdout).toMatch(/Add this to your CLAUDE\.md:\n\n<!-- DANGERESQUE-START -->/);
  expect(stderr).toContain("git add -f .claude/skills/dangeresque-create-issue/SKILL.md");
});

test("an upgrade replaces what init wrote, but keeps an edited workflow until it is forced", async () => {
  const release = folderWith();
  for (const path of [".github", "dist", "templates", "action.yml", "config.schema.json"]) {
    cpSync(join(packageRoot, path), join(release.root, path), { recursive: true });
  }
  const project = folderWith();
  const init = async (options = {}) => {
    const { changes } = await initialise(project.root, release.root, options);
    return Object.fromEntries(changes.map(({ path, change }) => [path, change]));
  };
  await init();
  const edited = project.read(RUN).replace("ubuntu-latest", "our-runner");
  project.write(RUN, edited);
  project.write(TRIGGER, project.read(TRIGGER).replaceAll("\n", "\r\n"));
  for (const path of [RUN, TRIGGER, "action.yml"]) release.write(path, `${release.read(path)}# newer\n`);

  expect(await init()).toMatchObject({
    [RUN]: "edited",
    [TRIGGER]: "updated",
    ".dangeresque/action/action.yml": "updated",
  });
  expect(await init()).toMatchObject({ [RUN]: "edited", [TRIGGER]: "unchanged" });
  expect(project.read(RUN)).toBe(edited);
  await init({ force: true });
  expect(project.read(RUN)).toBe(release.read(RUN));

  rmSync(join(release.root, "dist"), { recursive: true });
  await expect(init()).rejects.toThrow("lacks dist/");
});

test("--app and --action are remembered until they are taken back", async () => {
  const { dangeresque, read, root } = await checkoutWith();
  const has = (path) => existsSync(join(root, path));
  await dangeresque("init", "--app", "--action", "example/dangeresque@v1");
  await dangeresque("init");
  expect([has(TRIGGER), has(".dangeresque/action")]).toEqual([false, false]);

  await dangeresque("init", "--no-app", "--no-action");
  expect([read(RUN), read(TRIGGER), has(".dangeresque/action")]).toEqual([
    shipped(RUN),
    shipped(TRIGGER),
    true,
  ]);

  await dangeresque("init", "--action", "example/dangeresque@v2");
  expect(has(".dangeresque/action")).toBe(false);
  for (const path of [RUN, TRIGGER]) {
    const expected = parse(shipped(path).replaceAll("./.dangeresque/action", "example/dangeresque@v2"));
    for (const job of Object.values(expected.jobs)) {
      job.steps = job.steps.filter((step) => !step.uses?.startsWith("actions/checkout@"));
    }
    expect(parse(read(path))).toEqual(expected);
  }
});

test("a wrong call or config writes nothing", async () => {
  const { dangeresque, git, write, root } = await checkoutWith();
  expect(await dangeresque("init", "--action", "dangeresque")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("owner/repo@ref"),
  });
  write(".dangeresque/config.json", { effort: "extreme" });
  expect(await dangeresque("init")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"effort" must be one of'),
  });
  expect(git("status", "--porcelain", "-uall")).toBe("?? .dangeresque/config.json\n");

  rmSync(join(root, ".git"), { recursive: true });
  expect(await dangeresque("init")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("not in a git repository"),
  });
});
