import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { confinedProject } from "../isolation/confined.ts";
import { isolationStarts } from "../rig/model/environment.ts";
import { changes, fixedCart, hang, meanwhile, projectForTest, quickCheck, shell } from "../support/cli.ts";

const fix = changes({ "src/cart.js": fixedCart });
const commit = "git -c user.name=W -c user.email=w@example.com commit -q";
const scratchRepositories = `git init -q empty && git init -q scratch && (cd scratch && ${commit} --allow-empty -m A)`;
const edit = "echo '// edited' >> library/src/cart.js && echo new > library/new.js";
const untouched = {
  name: "untouched",
  cmd: "! grep -q edited library/src/cart.js && test ! -e library/new.js",
};

/** The sample, with a copy of itself as the submodule `library`. Its server is one commit ahead of the pin. */
async function withLibrary(config = {}, make = projectForTest) {
  const project = await make({ config: { verify: { commands: [quickCheck, untouched] }, ...config } });
  Object.assign(project.env, {
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: "protocol.file.allow",
    GIT_CONFIG_VALUE_0: "always",
  });
  project.commit({ "later.txt": "Later\n" });
  project.git("clone", "--quiet", "--bare", ".", "../library.git");
  project.git("submodule", "--quiet", "add", "../library.git", "library");
  project.git("-C", "library", "checkout", "--quiet", "HEAD~1");
  project.commit({});
  return project;
}

function workerDoes(project, first, whenTold = []) {
  project.script(({ role, prompt }) => {
    if (role !== "worker") return undefined;
    return prompt.includes("part of it lies inside a submodule") ? whenTold : first;
  });
}

test.each([
  ["an edit", edit],
  ["an unpushed commit", `${edit} && cd library && git add -A && ${commit} -m Fix`],
])(
  "%s in a submodule goes back to the worker; if it stays, it is kept aside and untested",
  async (_, command) => {
    const project = await withLibrary();
    workerDoes(project, [shell(command), ...fix]);
    const { record } = await project.implement();

    expect(project.roles()).toEqual(["worker", "worker", "reviewer"]);
    expect(project.model.passes[1].prompt).toContain("library/new.js\nlibrary/src/cart.js");
    expect(project.model.passes[2].prompt).toContain("library/new.js");
    expect(record).toMatchObject({ result: "partial_success", failure_categories: ["submodule_edit"] });
    expect(project.changed(record)).toEqual(["src/cart.js"]);
    project.git("-C", "library", "apply", record.bot.submodule_edits[0].patch);
    expect(readFileSync(join(project.root, "library/new.js"), "utf8")).toBe("new\n");
  },
);

test("an edit that the worker undoes, what setup builds there, and a move to a published commit all pass", async () => {
  const project = await withLibrary({ setup: [{ name: "build", cmd: "echo built > library/built.txt" }] });
  const undo = "cd library && rm new.js && git checkout -q --force origin/main";
  workerDoes(project, [shell(edit), ...fix], [shell(undo), ...changes({ "src/cart.js": fixedCart })]);
  const { record } = await project.implement("--rounds", "2");

  expect(project.model.passes[1].prompt).not.toContain("library/built.txt");
  expect(record.result).toBe("success");
  expect(project.changed(record)).toEqual(["library", "src/cart.js"]);
});

test("nested repositories are left out and named", async () => {
  const project = await withLibrary();
  workerDoes(project, [shell(scratchRepositories), ...fix]);
  const { record } = await project.implement();

  expect(record).toMatchObject({ result: "success", bot: { nested_repositories: ["empty", "scratch"] } });
  expect(project.changed(record)).toEqual(["src/cart.js"]);
});

/** Kills a run once the worker has taken these steps, and returns its record after the next run has closed it. */
async function killedAfter(project, steps) {
  const reached = vi.fn();
  workerDoes(project, [...steps, meanwhile(reached), hang()]);
  const { child, done } = project.start("run", "--issue-fixture", project.fixture, "--mode", "IMPLEMENT");
  await vi.waitFor(() => expect(reached).toHaveBeenCalled(), 30_000);
  child.kill("SIGKILL");
  await done;
  project.script(undefined);
  await project.run("--mode", "INVESTIGATE");
  const folder = join(project.root, ".dangeresque/runs/issue-7");
  const name = readdirSync(folder).find((each) => /IMPLEMENT.*\.json$/.test(each));
  return JSON.parse(readFileSync(join(folder, name), "utf8"));
}

test("a killed run's checkpoint holds no pointer to nowhere, and names what it lacks", async () => {
  const project = await withLibrary();
  const inLibrary = `${edit} && cd library && ${commit} -am Fix`;
  const record = await killedAfter(project, [shell(`${scratchRepositories} && ${inLibrary}`), ...fix]);

  expect(project.changed(record)).toEqual(["src/cart.js"]);
  expect(record.bot).toMatchObject({
    nested_repositories: ["empty", "scratch"],
    submodule_edits: [{ submodule: "library", files: ["new.js", "src/cart.js"], unpushed: true }],
  });
});

test.skipIf(!isolationStarts())(
  "a config that confined code puts in a submodule's place is never obeyed",
  async () => {
    const project = await withLibrary({}, confinedProject);
    const trace = join(project.dir, "escaped");
    const plant = shell(
      `cd library && rm .git && git init -q && git add -A && ${commit} -m A && git config core.fsmonitor 'touch ${trace}' &&
     git config filter.x.clean 'touch ${trace}' && echo '* filter=x' > .gitattributes && echo b > package.json`,
    );
    const killed = await killedAfter(project, [plant, ...fix]);
    workerDoes(project, [plant, ...fix]);
    const { record } = await project.implement("--no-review");

    expect(existsSync(trace)).toBe(false);
    for (const { bot } of [killed, record])
      expect(bot.submodule_edits).toMatchObject([{ submodule: "library" }]);
    expect(record.result).not.toBe("success");
  },
);

test("check leaves a staged repository out, and is no plain pass with edits inside a submodule", async () => {
  const project = await withLibrary();
  writeFileSync(join(project.root, "src/cart.js"), fixedCart);
  project.git("init", "--quiet", "scratch");
  project.git("-C", "scratch", "commit", "--quiet", "--allow-empty", "--message", "A");
  project.git("add", "scratch");
  const { stdout } = await project.cli("check");
  expect(stdout).toContain("PASS: your change. It changes `src/cart.js` (");
  expect(stdout).toContain("a git repository of its own: `scratch`");

  writeFileSync(join(project.root, "library/new.js"), "new\n");
  expect((await project.cli("check")).stdout).toMatch(/NEEDS A LOOK.*not judged: `library\/new\.js`/s);
});
