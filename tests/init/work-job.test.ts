import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { initialise } from "../../src/init/index.ts";
import { evaluateTexts } from "../rig/runner/expressions.ts";
import { readWorkflow } from "../rig/runner/workflow.ts";
import { checkoutWith, folderWith, packageRoot } from "../support/project.ts";

const RUN = ".github/workflows/dangeresque.yml";
const CONFIG = ".dangeresque/config.json";
const OWN = ".dangeresque/work-job.yml";
const expression = (text) => `\${{ ${text} }}`;
const installing = (cmd) => ({ setup: [{ name: "install", cmd }] });

async function workJob(config, files = {}, options = { hosted: true }) {
  const project = folderWith({ [CONFIG]: config, ...files });
  await initialise(project.root, packageRoot, options);
  const text = project.read(RUN);
  const job = parse(text).jobs.work;
  const step = (name) => job.steps.find((each) => each.name === name);
  return { ...job, text, step, names: job.steps.map(({ name }) => name).filter(Boolean) };
}

describe("toolchains", () => {
  test("a config without the keys gets a pinned image, and no further step", async () => {
    const job = await workJob({});
    expect(job["runs-on"]).toContain("|| 'ubuntu-24.04'");
    expect(job.services).toBeUndefined();
    expect(job.names.slice(3, 5)).toEqual(["Prepare the machine", "Work"]);
  });

  test("the versions are set up after the engine and before the work, on the image that is named", async () => {
    const toolchains = { python: "3.10", pnpm: "9.1.0+sha512.ab12", node: "24", yarn: "4.5.0" };
    const job = await workJob({ toolchains, image: "ubuntu-22.04", ...installing("pnpm i && yarn") });
    expect(job["runs-on"]).toContain("|| 'ubuntu-22.04'");
    expect(job.names.slice(4, 10)).toEqual([
      "Keep the engine on this Node",
      "Set up node",
      "Set up pnpm",
      "Set up yarn",
      "Set up python",
      "Work",
    ]);
    expect(job.step("Set up node").with["node-version"]).toBe("24");
    expect(job.step("Set up python").with["python-version"]).toBe("3.10");
    expect(job.step("Set up pnpm").env).toEqual({ PACKAGE: "pnpm@9.1.0" });
    expect(job.step("Set up yarn").env).toEqual({ PACKAGE: "@yarnpkg/cli-dist@4.5.0" });
    expect(job.step("Prepare the machine").run).not.toMatch(/pnpm|yarn/);
  });

  test("no action saves a cache after the worker has run, or stores the job's token", async () => {
    const job = await workJob({ toolchains: { node: "22", bun: "1", uv: "0.8", go: "1.24", php: "8.3" } });
    expect(Object.assign({}, ...job.steps.map((step) => step.with))).toMatchObject({
      "package-manager-cache": false,
      "no-cache": true,
      "enable-cache": false,
      cache: false,
      "github-token": "",
    });
  });

  test("a runner of one's own gets what needs no root, hides its key from it, and goes on if it fails", async () => {
    const job = await workJob({ toolchains: { node: "22", php: "8.3" } }, {}, {});
    expect(job.step("Set up node")).toMatchObject({
      "continue-on-error": true,
      env: { ANTHROPIC_API_KEY: "" },
    });
    expect(job.text).not.toMatch(/php|sudo/);
  });

  test.each([
    [{ "pnpm-lock.yaml": "lockfileVersion: '9.0'\n" }, "pnpm@10"],
    [{ "pnpm-lock.yaml": "lockfileVersion: 5.4\r\n" }, "pnpm@7"],
    [
      { "pnpm-lock.yaml": "lockfileVersion: '9.0'\n", "package.json": { packageManager: "pnpm@11.1.0" } },
      "pnpm@11.1.0",
    ],
  ])("with no version in the config, %j implies %s", async (files, spec) => {
    const job = await workJob(installing("pnpm install"), files);
    expect(job.step("Set up pnpm").env.PACKAGE).toBe(spec);
    expect(job.text).not.toContain("--global pnpm");
  });

  test("Bundler comes from Ubuntu's package, or with the Ruby that is named", async () => {
    const plain = await workJob(installing("bundle install"));
    expect(plain.step("Prepare the machine").run).toContain("\nsudo apt-get install -y -qq ruby-bundler");
    expect(plain.text).not.toContain("gem install");
    const named = await workJob({ ...installing("bundle install"), toolchains: { ruby: "3.3" } });
    expect(named.text).not.toContain("ruby-bundler");
  });

  test("a pinned Rust is installed from the project's file, which wins over the config", async () => {
    const pinned = { "rust-toolchain.toml": '[toolchain]\nchannel = "1.80.0"\n' };
    const elsewhere = { hosted: true, action: "example/dangeresque@v1" };
    const job = await workJob({ isolation: { enabled: true } }, pinned, elsewhere);
    expect(job.steps[0].with.path).toBe(".dangeresque-checkout");
    expect(job.step("Set up rust").run).toMatch(/^cd .dangeresque-checkout && rustup toolchain install/);
    expect((await workJob({ toolchains: { rust: "stable" } }, pinned)).text).not.toContain(
      "RUSTUP_TOOLCHAIN",
    );
    expect((await workJob({ toolchains: { rust: "stable" } })).text).toContain("RUSTUP_TOOLCHAIN");
  });

  test("Claude Code's own sandbox gets bubblewrap, and is freed from Ubuntu's restrictions", async () => {
    const { run } = (await workJob({ sandbox: true })).step("Prepare the machine");
    expect(run).toMatch(/install -y -qq bubblewrap socat\n.*userns=0\n.*apparmor_parser -R/);
    expect((await workJob({})).text).not.toContain("sudo");
  });
});

describe("containers", () => {
  test("their ports are on loopback, however they were written", async () => {
    const ports = ["5432", "15432:5432", "0.0.0.0:53:53/udp", "[::]:80:80", "8000-8001:8000-8001"];
    const options = '--health-cmd "pg_isready -p 5432"\n  --health-retries 5\n';
    const containers = [{ name: "db", image: "postgres:17", env: { PGPORT: 5432 }, ports, options }];
    expect((await workJob({ containers })).services).toEqual({
      db: {
        image: "postgres:17",
        env: { PGPORT: "5432" },
        ports: ["5432:5432", "15432:5432", "53:53/udp", "80:80", "8000-8001:8000-8001"].map(
          (each) => `127.0.0.1:${each}`,
        ),
        options: '--health-cmd "pg_isready -p 5432" --health-retries 5',
      },
    });
  });

  test.each([
    expression("secrets.ANTHROPIC_API_KEY"),
    "it's $${{ never closed",
    "22\n      - run: echo a step\n",
    '"; echo $HOME # <%action%>',
  ])("GitHub's parser reads the config value %j as that text", async (value) => {
    const containers = [{ name: "db", image: "redis", env: { VALUE: value } }];
    const { text, names } = await workJob({ toolchains: { node: value, pnpm: value }, containers });
    const [job] = (await readWorkflow(RUN, text)).jobs;
    const step = (name) => job.steps.find((each) => each.name === name);
    const contexts = { secrets: { ANTHROPIC_API_KEY: "dummy" } };
    expect(evaluateTexts(job.services.db.env, contexts).VALUE).toBe(value);
    expect(evaluateTexts(step("Set up node").with, contexts)["node-version"].trim()).toBe(value.trim());
    expect(evaluateTexts(step("Set up pnpm").env, contexts).PACKAGE.trim()).toBe(`pnpm@${value.trim()}`);
    expect(job.steps).toHaveLength(names.length + 1);
  });
});

const container = (fields) => ({ containers: [{ name: "db", image: "redis", ...fields }] });

test.each([
  [{ toolchains: { nodejs: "22" } }, "names `nodejs`"],
  [{ toolchains: { node: "22\u2028- run: x" } }, "control character"],
  [{ image: "x' || secrets.A || '" }, "not the label of an Ubuntu runner"],
  [{ image: "windows-2025" }, "not the label of an Ubuntu runner"],
  [container({ ports: ["70000"] }), "`70000` as a port"],
  [container({ ports: [expression("vars.PORT")] }), "as a port"],
  [container({ options: "--rm -p 80:80" }), "`-p` among its options"],
  [container({ options: "--network=host" }), "`--network` among its options"],
  [container({ env: { CODEX_API_KEY: "" } }), "names CODEX_API_KEY"],
])("the config %j is refused", async (config, cause) => {
  await expect(workJob(config)).rejects.toThrow(cause);
});

describe("the maintainers' own file", () => {
  const own = [
    "\uFEFF# Ours",
    "steps:",
    "  - uses: actions/checkout@v6",
    "  - name: Fonts",
    "    env:",
    `      TOKEN: ${expression("secrets.FONT_TOKEN")}`,
    "    run: |",
    "      echo no secrets here",
    "",
    "      echo two",
    "services:",
    "  mail: { image: mailpit, ports: [1025] }",
  ].join("\r\n");

  test("its steps run last before the work, and its services join the config's", async () => {
    const job = await workJob({ ...container({}), toolchains: { go: "1.24" } }, { [OWN]: own });
    const work = job.steps.indexOf(job.step("Work"));
    expect(job.steps.slice(work - 4, work)).toEqual([
      job.step("Set up go"),
      { uses: "actions/checkout@v6", with: { "persist-credentials": false } },
      {
        name: "Fonts",
        run: "echo no secrets here\n\necho two\n",
        env: { TOKEN: expression("secrets.FONT_TOKEN") },
      },
      // Their checkout empties the workspace, so the action is fetched again.
      job.steps[0],
    ]);
    expect(job.services).toEqual({
      db: { image: "redis" },
      mail: { image: "mailpit", ports: ["127.0.0.1:1025:1025"] },
    });
  });

  test("one with only comments changes nothing", async () => {
    expect((await workJob({}, { [OWN]: "# later\nsteps:\n" })).text).toBe((await workJob({})).text);
  });

  test.each([
    ["steps: [", "is not valid YAML"],
    ["steps: *missing", "is not valid YAML"],
    ["- run: make", "at the top"],
    ["jobs: {}", '"jobs"'],
    ["steps: [{ name: nothing }]", "steps[0]: a step needs either `run` or `uses`"],
    ["steps: [{ uses: setup-zig }]", "owner/repo@ref"],
    ["steps: [{ id: engine, run: make }]", "the id `engine`"],
    ["steps:\n- run: echo ${{ vars.A", "never closed"],
    [`steps:\n- run: echo ${expression("secrets.anthropic_api_key")}`, "names ANTHROPIC_API_KEY"],
    [`steps:\n- run: echo ${expression("toJSON(secrets)")}`, "could yield the engine's key"],
    [`steps:\n- run: echo ${expression("format('}}{0}', secrets[vars.A])")}`, "could yield the engine's key"],
    ["steps:\n- run: make\n  if: contains(secrets.*, 'a')", "could yield the engine's key"],
    ["services: { a: { image: b, env: { CODEX_API_KEY: '' } } }", "names CODEX_API_KEY"],
    ["services: { a: { image: b, options: -P } }", "`-P` among its options"],
    ["services: { db: { image: b } }", "both a container in the config and a service"],
  ])("%j is refused before anything is written", async (text, cause) => {
    const project = folderWith({ [CONFIG]: container({}), [OWN]: text });
    await expect(initialise(project.root, packageRoot, {})).rejects.toThrow(cause);
    expect([existsSync(`${project.root}/.github`), project.read(OWN)]).toEqual([false, text]);
  });
});

test("doctor says when the workflow lags behind the config or the maintainers' file", async () => {
  const project = await checkoutWith({ [CONFIG]: {} });
  const init = (options = {}) => initialise(project.root, packageRoot, options);
  const finding = async () => {
    const { checks } = JSON.parse((await project.dangeresque("doctor", "--json")).stdout);
    const { status, detail, remedy } = checks.find(({ name }) => name === "project");
    return `${status}: ${detail} ${remedy}`;
  };
  await init();
  project.write(CONFIG, { toolchains: { node: "22" } });
  expect(await finding()).toMatch(/^warn: .*`toolchains`.*Run `dangeresque init`/s);

  project.write(OWN, "steps: [{ run: make fonts }]");
  await init();
  expect(await finding()).toMatch(/^pass/);
  const written = project.read(RUN);
  expect(written).toContain("run: make fonts");

  project.write(OWN, "steps: [{ rn: make fonts }]");
  expect(await finding()).toMatch(/^fail: .dangeresque\/work-job.yml is not valid.*"rn"/s);
  expect((await project.dangeresque("init")).code).toBe(2);
  expect(project.read(RUN)).toBe(written);

  project.write(OWN, "steps: [{ run: make more }]");
  project.write(RUN, `${written}# ours\n`);
  expect(await finding()).toMatch(/^warn: .* was edited.*init --force/s);
});
