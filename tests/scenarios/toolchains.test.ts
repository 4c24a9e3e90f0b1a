import { once } from "node:events";
import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { rigForTest } from "../rig/for-test.ts";
import { isolationStarts } from "../rig/model/environment.ts";
import { onPath } from "../rig/model/index.ts";
import { checkoutWith, folderWith } from "../support/project.ts";

const CONFIG = ".dangeresque/config.json";

/** A Node 12 that runs the sample's tests, and is too old for anything else. */
const OLD_NODE = `#!/bin/sh
case "$1" in
  --version) echo v12.22.12 ;;
  test/*) PATH=$(echo "$PATH" | sed 's|[^:]*/node/12/bin:||g') exec node "$@" ;;
  *) echo "SyntaxError: Unexpected token" >&2; exit 1 ;;
esac
`;

/** A server in the place of a container, and a config whose set-up has to reach it. */
async function withContainer() {
  const server = createServer((_, response) => response.end("pong"));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const { port } = server.address();
  return {
    containers: [{ name: "web", image: "nginx", ports: [`${port}:80`] }],
    isolation: { enabled: true },
    setup: [
      {
        name: "reach",
        cmd: `printf 'GET / HTTP/1.0\\r\\n\\r\\n' | socat STDIO,ignoreeof TCP:127.0.0.1:${port} | grep pong`,
      },
    ],
  };
}

test.runIf(isolationStarts())("in a terminal, a container's port stays closed to confined code", async () => {
  const project = await projectWith({ ...(await withContainer()), verify });
  expect((await project.dangeresque("check")).stdout).toMatch(/`reach` exited with 1.*Connection refused/s);
});

test.runIf(isolationStarts())(
  "on a hosted runner, confined commands get the project's old Node, step and container, and Codex still starts",
  async () => {
    const config = await withContainer();
    const rig = await rigForTest({
      engine: "codex",
      host: "workflow",
      runners: 0,
      init: { hosted: true },
      config: {
        reports: "repository",
        toolchains: { node: "12" },
        image: "ubuntu-22.04",
        ...config,
        setup: [
          ...config.setup,
          { name: "look", cmd: 'test "$(node --version) $GREETING" = "v12.22.12 hello"' },
        ],
      },
      files: {
        ".dangeresque/work-job.yml":
          'steps:\n  - run: echo "GREETING=hello$(env | grep dummy-key)" >> "$GITHUB_ENV"\n',
      },
    });
    const node = join(rig.dir, "tool-cache/node/12/bin/node");
    mkdirSync(dirname(node), { recursive: true });
    writeFileSync(node, OLD_NODE, { mode: 0o755 });
    rig.repo.secrets.CODEX_API_KEY = "dummy-key-from-a-secret";

    const reply = await rig.ask(rig.openIssue(), "/stage INVESTIGATE");
    expect(reply, rig.logs()).toContain("Done.");
    expect(reply).not.toContain("The project wants");
    expect(rig.runs()[0].job("work").runner.labels).toEqual(["ubuntu-22.04"]);
  },
);

test("a runner that cannot get the version goes on with its own, and the failure names the difference", async () => {
  const rig = await rigForTest({
    config: { toolchains: { node: "99" }, setup: [{ name: "install", cmd: "echo EBADENGINE; false" }] },
  });
  const reply = await rig.ask(rig.openIssue(), "/stage INVESTIGATE");
  expect(reply).toContain("EBADENGINE");
  expect(reply).toMatch(/The project wants node `99`, but this machine has \d+\.\d+/);
});

test("when a step of the maintainers' own fails, nothing is paid and the issue hears where to look", async () => {
  const rig = await rigForTest({
    files: { ".dangeresque/work-job.yml": 'steps:\n  - run: echo "key=[$(env | grep dummy-key)]"; false\n' },
    runnerEnv: { ANTHROPIC_API_KEY: "dummy-key-of-the-runner" },
  });
  expect(await rig.ask(rig.openIssue(), "/stage INVESTIGATE")).toContain("a step that prepares the machine");
  expect(rig.runs()[0].job("work").log.text).toMatch(/key=\[\]$/m);
  expect(rig.model.passes).toEqual([]);
});

/** A project with one commit that mends a bug and tests it, and an edit on top. */
async function projectWith(config, files = {}) {
  const project = await checkoutWith({ [CONFIG]: config, "src/a.js": "exports.a = 1;\n", ...files });
  const commit = (message) => {
    project.git("add", "-A");
    project.git("commit", "-qm", message);
  };
  commit("Start");
  project.write("src/a.js", "exports.a = 2;\n");
  project.write("test/a.test.js", 'require("assert").equal(require("../src/a.js").a, 2);\n');
  commit("Mend a");
  project.write("src/a.js", "exports.a = 1 + 1;\n");
  return project;
}

const verify = { commands: [{ name: "test", cmd: "node test/a.test.js" }] };

test("check, backtest and doctor name a version that differs, and none that cannot be compared", async () => {
  const project = await projectWith({
    toolchains: { node: ">=99", bun: "1.2", pnpm: "latest", python: "2.1" },
    setup: [{ name: "install", cmd: "echo uv sync; false" }],
    verify,
  });
  const tools = folderWith({ pnpm: "#!/bin/sh\necho 9.0.0\n", bun: "#!/bin/sh\necho 1.2.4\n" });
  for (const name of ["pnpm", "bun"]) chmodSync(join(tools.root, name), 0o755);
  project.env.PATH = `${tools.root}:${project.env.PATH}`;
  const mismatch = "The project wants node `>=99`, but this machine has";

  const checked = await project.dangeresque("check");
  expect(checked.stderr).toMatch(/The project wants node.*✗ set/is);
  expect(checked.stdout).toMatch(/`install` exited with 1.*The project wants node `>=99`/s);
  expect(checked.stdout.match(/The project wants/g)).toHaveLength(1);

  const { stderr } = await project.dangeresque("backtest", "--reference", "--last", "1");
  expect(stderr).toMatch(/The project wants node.*\n.*`install` exited with 1/);

  const { checks } = JSON.parse((await project.dangeresque("doctor", "--json")).stdout);
  const { status, detail } = checks.find(({ name }) => name === "toolchains");
  expect([status, ...detail.split("\n")]).toEqual([
    "warn",
    expect.stringContaining(mismatch),
    'pnpm could not be compared with "latest".',
    "bun 1.2.4 is as wanted.",
    'python could not be compared with "2.1".',
  ]);
});

test.runIf(onPath("rustup") && isolationStarts())(
  "a pinned Rust that is not installed is named, with the command that installs it",
  async () => {
    const project = await projectWith(
      { isolation: { enabled: true }, verify: { commands: [{ name: "test", cmd: "false" }] } },
      { "rust-toolchain.toml": '[toolchain]\nchannel = "1.61.0"\n' },
    );
    const bin = join(project.env.HOME, ".cargo/bin");
    mkdirSync(bin, { recursive: true });
    symlinkSync(onPath("rustup"), join(bin, "rustc"));
    project.env.PATH = `${bin}:${project.env.PATH}`;
    expect((await project.dangeresque("check")).stdout).toMatch(
      /pins rust `1\.61\.0[^`]*`, which is not installed.*Run `rustup toolchain install/,
    );
  },
);
