import { readdirSync, readFileSync } from "node:fs";
import { registerLogger, validate } from "@actions/languageservice";
import { expect, test } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import { parse } from "yaml";
import { products } from "../../src/engines/products.ts";
import { initialise } from "../../src/init/index.ts";
import { toolchains } from "../../src/toolchains/versions.ts";
import { onPath } from "../rig/model/index.ts";
import { execute, folderWith, packageRoot } from "../support/project.ts";

// The service logs its own crashes and then reports nothing.
registerLogger({ error: expect.unreachable, warn() {}, info() {}, log() {} });

let documents = 0;

/** The service remembers a document by its address, so each gets a new one. */
async function complaints(path: string, text = readFileSync(path, "utf8")) {
  const found = await validate(
    TextDocument.create(`file:///repository-${++documents}/${path}`, "yaml", 1, text),
  );
  return found.map(({ range, message }) => `${path}:${range.start.line + 1} ${message}`);
}

const RUN = ".github/workflows/dangeresque.yml";
const variants = [
  {},
  { app: true },
  { hosted: true },
  { enterprise: true },
  { action: "example/dangeresque@v1" },
  { hosted: true, action: `example/dangeresque@${"a1".repeat(20)}` },
  { hosted: true, everything: true },
  { everything: true },
];

/** A digest of the right form, since zizmor asks for one. */
const image = `redis@sha256:${"a1".repeat(32)}`;
const EVERYTHING = {
  config: {
    isolation: { enabled: true },
    toolchains: Object.fromEntries(toolchains.map(({ name }) => [name, "1.20"])),
    containers: [{ name: "redis", image, ports: ["6379"], env: { TEXT: "${{ not closed\nline" } }],
  },
  files: {
    "rust-toolchain.toml": "",
    ".dangeresque/work-job.yml": { steps: [{ run: "make fonts" }], services: { own: { image } } },
  },
};

/** A repository after `init`, with this project's own workflows beside those that it wrote. */
async function installed({ everything = false, ...options }) {
  const config = {
    reviewEngine: "codex",
    keepMergeable: true,
    checkPulls: "gates",
    setup: [{ name: "install", cmd: "pnpm install && uv sync" }],
  };
  const own = readdirSync(".github/workflows").map((name) => `.github/workflows/${name}`);
  const project = folderWith({
    ".dangeresque/config.json": everything ? { ...config, ...EVERYTHING.config } : config,
    ...(everything && EVERYTHING.files),
    ...Object.fromEntries(own.map((path) => [path, readFileSync(path)])),
  });
  await initialise(project.root, packageRoot, options);
  const paths = readdirSync(`${project.root}/.github/workflows`).map((name) => `.github/workflows/${name}`);
  return {
    ...project,
    paths,
    check: (tool, ...args) => execute(tool, [...args, ...paths], { cwd: project.root }),
  };
}

test.each(variants)(
  "with %j, GitHub's language service finds nothing wrong, and actions are pinned",
  async (options) => {
    const { paths, read } = await installed(options);
    for (const path of paths) {
      expect(await complaints(path, read(path))).toEqual([]);
      for (const [line] of read(path).matchAll(/uses: (?!\.\/|example\/).*/g))
        expect(line).toMatch(/@[0-9a-f]{40} # v?\d+\.\d+\.\d+/);
    }
  },
);

test.runIf(onPath("zizmor")).each(variants)("with %j, zizmor reports nothing", async (options) => {
  const { code, stdout } = await (await installed(options)).check("zizmor", "--offline", "--format=json");
  expect([code, JSON.parse(stdout).filter(({ ignored }) => !ignored)]).toEqual([0, []]);
});

test.runIf(onPath("actionlint")).each(variants)(
  "with %j, actionlint objects to `queue` alone",
  async (options) => {
    const { stdout } = await (await installed({ ...options, queue: true })).check("actionlint", "-oneline");
    for (const line of stdout.trim().split("\n")) expect(line).toContain('unexpected key "queue"');
    expect(await (await installed({ ...options, queue: false })).check("actionlint")).toMatchObject({
      code: 0,
      stdout: "",
    });
  },
);

test("the service finds nothing wrong in action.yml, and would notice a misspelt job", async () => {
  expect(await complaints("action.yml")).toEqual([]);
  const misspelt = (await installed({})).read(RUN).replace("needs.work.result", "needs.wrok.result");
  expect((await complaints(RUN, misspelt)).join()).toContain("wrok");
});

test("for Enterprise Server there is no queue, no hosted runner, and the artifact actions are of v3", async () => {
  const { paths, read } = await installed({ enterprise: true });
  const ours = paths
    .filter((path) => path.includes("dangeresque"))
    .map(read)
    .join("");
  expect(ours).not.toMatch(/queue:|ubuntu-latest|overwrite/);
  expect(ours.match(/(?<=-artifact@\w+ # )v\d/g)).toEqual(["v3", "v3", "v3"]);
});

test("a hosted runner gets the engines that the tests run, the project's tools, and keys in one step", async () => {
  const { read } = await installed({ hosted: true });
  const tested = JSON.parse(readFileSync("tests/package.json", "utf8")).dependencies;
  for (const { npm } of Object.values(products)) expect(read(RUN)).toContain(`${npm}@${tested[npm]}`);
  expect(read(RUN)).toMatch(/npm install --global pnpm\n +pipx install uv/);
  const steps = Object.values(parse(read(RUN)).jobs).flatMap((job) => job.steps);
  expect(steps.filter((step) => JSON.stringify(step).includes("secrets.")).map(({ name }) => name)).toEqual([
    "Work",
  ]);
});

test("this project's own workflows call no action that it lacks", () => {
  const texts = readdirSync(".github/workflows").map((name) =>
    readFileSync(`.github/workflows/${name}`, "utf8"),
  );
  expect(texts.join("")).not.toContain("uses: ./");
});
