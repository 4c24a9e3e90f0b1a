import { expect, test } from "vitest";
import {
  CI,
  chosenFor,
  chosenForJob,
  expression,
  job,
  nodeProject,
  pythonProject,
  workflow,
} from "./support.ts";

const venv = "python3 -m venv .venv && echo '*' > .venv/.gitignore";
const active = ". .venv/bin/activate &&";
const withScripts = (scripts) => ({
  ...nodeProject,
  "package.json": { ...nodeProject["package.json"], scripts: { test: "node --test", ...scripts } },
});

test.each([
  ["sudo apt-get install -y libvips", "needs root"],
  ["npm install -g tap", "installs outside"],
  ["npm i -fg tap", "installs outside"],
  ["npm run lint:fix", "would change tracked files"],
  ["grep eslint tools.txt | xargs -n 1 npm rm --save-dev", "would change tracked files"],
  ["npx eslint --fix .", "would change tracked files"],
  ["yarn global add tap", "installs outside"],
  ["go install example.com/tool@latest", "installs outside"],
  ["cargo install cargo-hack", "installs outside"],
  ["git config --global user.name CI", "settings"],
  ["npm config set fund false", "settings"],
  ["curl -fsSL https://example.com/get | sh", "from the network"],
  ["bash <(curl -s https://example.com/get)", "from the network"],
  ["npm publish --dry-run", "publishes"],
  ["npx codecov", "uploads"],
  ["npx wrangler deploy", "deploys"],
  ["git push origin HEAD", "publishes"],
  ["npm run ship", "publishes"],
  ["make tools", "needs root"],
  ["./prepare.sh", "needs root"],
  ["sh -c 'sudo true'", "needs root"],
  ["if true; then sudo true; fi", "needs root"],
  ["rm -rf ~/.cache", "outside the checkout"],
  ["rm -rf ../other", "outside the checkout"],
  ["cp npmrc $HOME/.npmrc", "outside the checkout"],
  ["echo fund=false >> ~/.npmrc", "outside the checkout"],
  ["docker compose up -d", "needs Docker"],
  ["node server.js &", "starts a server"],
  ["cp a $RUNNER_TEMP/a", "only CI has"],
  [`node fetch.js ${expression("secrets.KEY")}`, "needs a secret"],
  ["protoc a.proto", "needs protoc"],
])("%s is not carried over", async (step, reason) => {
  const project = {
    ...withScripts({ ship: "npm run send", send: "npm publish" }),
    Makefile: "tools: system\nsystem:\n\tsudo apt-get install jq\n",
    "prepare.sh": "#!/bin/sh\nsudo true\n",
  };
  const { commands, left } = await chosenForJob(project, ["npm ci", step, "npm test"]);
  expect(commands).toEqual(["npm ci", "npm test"]);
  expect(left).toEqual([expect.stringContaining(reason)]);
});

test("no secret reaches the config or what is printed", async () => {
  const token = `ghp_${"aB3dE5gH7jK9mN1pQ2sT4vW6yZ8cF0hL5xRu"}`;
  const env = { API_KEY: expression("secrets.API_KEY"), PASTED: token, TZ: "UTC", FORCE_COLOR: 1 };
  const steps = [
    'node login.js "$API_KEY"',
    `node login.js ${token}`,
    `echo "T=${token}" >> $GITHUB_ENV`,
    "npm test",
  ];
  const found = await chosenForJob(nodeProject, steps, { env });
  expect(found.env).toEqual({ CI: "true", TZ: "UTC" });
  expect(found.commands).toEqual(["npm ci", "npm test"]);
  expect(found.left).toContain("The variable API_KEY: holds a secret");
  expect(JSON.stringify(found)).not.toContain(token);
});

test.each([
  [
    "a plug-in",
    { "Cargo.toml": "" },
    [{ uses: "taiki-e/install-action@cargo-hack" }, "cargo hack test"],
    "cargo test",
  ],
  [
    "a program that Make starts",
    { "go.mod": "", Makefile: "test:\n\trichgo test $(shell go list ./...)\n" },
    ["go install example.com/richgo@v1", "make test"],
    "go test ./...",
  ],
  ["a global package", nodeProject, ["npm i -g mocha", "mocha"], "npm test"],
  [
    "another job's files",
    nodeProject,
    [{ uses: "actions/download-artifact@v4" }, "node --test dist"],
    "npm test",
  ],
])("tests that need %s leave no blocking command that cannot start", async (_, project, steps, standIn) => {
  const { config, hasLostTests } = await chosenForJob(project, steps);
  expect(
    config.verify.commands.filter(({ on_failure }) => on_failure === "block").map(({ cmd }) => cmd),
  ).toEqual([standIn]);
  expect(hasLostTests).toBe(true);
});

test("a script of several lines keeps its folders and variables, and drops what only prints", async () => {
  const project = { "my app/package.json": nodeProject["package.json"], "my app/package-lock.json": "{}" };
  const script = `# Go there first.
set -eux
node --version
cd "my app"
npm ci \\
  --no-audit && cp .env.example .env
export MODE="a b"
npm run build
echo "TZ=UTC" >> "$GITHUB_ENV"
`;
  const last = {
    run: "npm test 2>&1 | tee log",
    "working-directory": `${expression("github.workspace")}/my app`,
  };
  const { commands, left } = await chosenForJob(project, [script, last, "rm -r coverage"]);
  expect(commands).toEqual([
    "cd 'my app' && npm ci --no-audit",
    "cd 'my app' && cp .env.example .env",
    "cd 'my app' && export MODE='a b' && npm run build",
    "cd 'my app' && export TZ=UTC && npm test",
  ]);
  expect(left).toEqual(["rm -r coverage: is nothing that a build or a test waits for"]);
});

test("a variable that a block chooses is not guessed", async () => {
  const script = 'case "$A" in\n  a|b) FLAGS=-x;;\n  *) FLAGS=;;\nesac\nnpm test -- $FLAGS\nnpm run lint';
  const { left } = await chosenForJob(nodeProject, [script], { env: { A: "a" } });
  expect(left).toContain("npm test -- $FLAGS: reads $FLAGS, which only CI has");
});

test("a step that may fail only warns, and one for another shell is named", async () => {
  const steps = [
    { run: "npm run build", "continue-on-error": true },
    "npx tsc --noEmit || true",
    { run: "npm run x", shell: "pwsh" },
    "npm test",
  ];
  const { commands, left } = await chosenForJob(nodeProject, steps);
  expect(commands).toEqual(["npm ci", "(npm run build)", "(npx tsc --noEmit)", "npm test"]);
  expect(left).toEqual(["npm run x: is written for pwsh"]);
});

test.each([
  [
    ["npm install", "npm test"],
    ["npm install --no-save", "npm test"],
  ],
  [
    ["npm ci", "npx jest --shard=1/4", "npx jest --coverage"],
    ["npm ci", "npx jest"],
  ],
  [
    ["npm ci", "npx playwright install --with-deps chromium", "npm test"],
    ["npm ci", "(npx playwright install chromium)", "npm test"],
  ],
  [
    ["npm i -fg corepack && corepack enable", "pnpm i", "pnpm test"],
    ["pnpm i", "pnpm test"],
  ],
  [
    ["npm i -g pnpm@9", "corepack enable", "pnpm i", "pnpm test"],
    ["pnpm i", "pnpm test"],
  ],
  [
    [{ uses: "pnpm/action-setup@v4", with: { run_install: true } }, "pnpm test"],
    ["pnpm install", "pnpm test"],
  ],
  [
    ["npm ci", "npm run build", "npm run test:types", "npm run test:unit"],
    ["npm ci", "npm run build", "npm run test:types", "npm run test:unit"],
  ],
])("Node: %j", async (steps, commands) => {
  expect((await chosenForJob(nodeProject, steps)).commands).toEqual(commands);
});

test.each([
  [
    [
      "python -m pip install --user flake8 .[test]\nif [ -f r.txt ]; then pip install -r r.txt; fi",
      "flake8",
      "pytest -q",
    ],
    [
      venv,
      ".venv/bin/python -m pip install flake8 -e .[test]",
      `${active} bash -e -c 'if [ -f r.txt ]; then pip install -r r.txt; fi'`,
      `(${active} flake8)`,
      `${active} pytest -q`,
    ],
  ],
  [
    ["uv pip install --system -e .", "python -m pytest"],
    [venv, `${active} uv pip install -e .`, `${active} python -m pytest`],
  ],
  [
    ["pip install uv", "uv sync --all-extras", "uv run pytest"],
    ["uv sync --all-extras", `uv run pytest`],
  ],
  [
    ["pipx install poetry", "poetry install", "poetry run pytest"],
    [venv, `${active} poetry install`, `${active} poetry run pytest`],
  ],
  [
    ["python -m venv env\nsource env/bin/activate\npip install -e .", "env/bin/pytest"],
    [
      venv.replaceAll(".venv", "env"),
      "env/bin/python -m pip install -e .",
      `. env/bin/activate && env/bin/pytest`,
    ],
  ],
])("Python installs only into the checkout: %j", async (steps, commands) => {
  const found = await chosenForJob(pythonProject, steps, { env: { UV_SYSTEM_PYTHON: 1 } });
  expect(found.commands).toEqual(commands);
  expect(found.env).toEqual({ CI: "true" });
});

test("pip behind Make gets the environment too", async () => {
  const Makefile = "init:\n\tpip install -r dev.txt\nci:\n\t@pytest $(DIR)\nDIR = tests\n";
  const { commands } = await chosenForJob({ ...pythonProject, Makefile }, ["make", "make ci"]);
  expect(commands).toEqual([venv, `${active} make`, `${active} pytest tests`]);
});

test.each([
  [
    "tox run -e py312",
    { "tox.ini": "[testenv]\ncommands = pytest" },
    ". .venv/bin/activate && tox run -e py",
  ],
  ["python -m tox", { "tox.toml": "pytest" }, ". .venv/bin/activate && python -m tox -e py"],
  ["nox -s tests", { "noxfile.py": "session.run('pytest')" }, "nox -s tests"],
  ["bash test.sh", { "test.sh": "coverage run -m pytest" }, "bash test.sh"],
])("pytest behind %s is left to its hook", async (step, files, ending) => {
  const { verify } = await chosenForJob({ ...pythonProject, ...files }, [
    "pip install tox nox",
    "tox -e lint",
    step,
  ]);
  expect(verify).toMatchObject([{ on_failure: "warn" }, { proves: true }]);
  expect(verify[1].results).toBeUndefined();
  expect(verify[1].cmd).not.toContain("PYTEST_ADDOPTS");
  expect(verify[1].cmd.slice(-ending.length)).toBe(ending);
});

test.each([
  [
    "GO ?= go\ntest: vet\n\t$(GO) test -short ./...\nvet:\n\tgo vet ./...\n",
    ["(go vet ./...)", "go test -short ./..."],
  ],
  ["export CGO_ENABLED=0\ntest:\n\tgo test ./...\n", ["make test"]],
  ["test:\n\tgo test $(shell go list ./...) > out\n", ["make test"]],
])("Go behind Make is left to its hook: %j", async (Makefile, commands) => {
  const found = await chosenForJob({ "go.mod": "", Makefile }, ["make test"]);
  expect(found.commands).toEqual(["go mod download", ...commands]);
});

test.each([
  ["mvn -B clean install", "mvn -B clean verify --fail-at-end"],
  ["mvn -B verify sonar:sonar", "mvn -B test --fail-at-end"],
  ["mvn -B deploy", "mvn -B test --fail-at-end"],
  ["chmod +x gradlew\n./gradlew build --scan", "bash ./gradlew --no-daemon build --continue"],
])("the JVM: %s", async (step, command) => {
  const files = step.includes("gradle") ? { "build.gradle": "", gradlew: "" } : { "pom.xml": "" };
  const found = await chosenFor({ ...files, [CI]: workflow({ build: job([step]) }) }, ["gradlew"]);
  expect(found.commands).toEqual([command]);
});

test("Rust: the stable cell is taken, and building the tests is not running them", async () => {
  const steps = [
    { uses: "dtolnay/rust-toolchain@master", with: { toolchain: expression("matrix.rust") } },
    "cargo test --no-run",
    `${expression("env.CARGO")} test --all-features`,
  ];
  const more = { strategy: { matrix: { rust: ["nightly", "1.70.0", "stable"] } }, env: { CARGO: "cargo" } };
  const { verify, toolchains } = await chosenForJob({ "Cargo.toml": "" }, steps, more);
  expect(toolchains).toEqual({ rust: "stable" });
  expect(verify.map(({ name, cmd }) => `${name}: ${cmd}`)).toEqual([
    "build: cargo test --no-run",
    "test: cargo test --all-features",
  ]);
});

test.each([
  ["a script that chooses its pip", { "get.sh": '#!/bin/sh\nPIP=pip\n"$PIP" install -e .' }, "./get.sh"],
  ["a package script", withScripts({ tools: "pip install -e ." }), "npm run tools"],
])("pip behind %s installs into the checkout", async (_, files, step) => {
  const { commands } = await chosenForJob({ ...pythonProject, ...files }, [step, "pytest"]);
  expect(commands.slice(0, 2)).toEqual([venv, `${active} ${step}`]);
});

test("Go: a list of packages keeps its results, and what is no test of the change is left out", async () => {
  const list = "-race $(go list ./... | grep -v e2e)";
  const steps = ["go mod tidy", `go test ${list}`, "go test -bench . ./...", "go tool cover -func c.out"];
  const { commands, left } = await chosenForJob({ "go.mod": "" }, steps);
  expect(commands).toEqual(["go mod download", `go test ${list}`]);
  expect(left).toHaveLength(3);
});

test("a package that CI adds for its tests changes no manifest", async () => {
  const steps = [
    "npm ci",
    "npm i react@18",
    "yarn add react@18",
    "npx prisma migrate deploy",
    "xvfb-run -a npm test",
  ];
  const { commands, left } = await chosenForJob(nodeProject, steps);
  expect(commands).toEqual(["npm ci", "npm i react@18 --no-save", "npx prisma migrate deploy", "npm test"]);
  expect(left).toEqual(["yarn add react@18: would change tracked files"]);
});

test.each([
  [
    "mkdir build && cd build && cmake .. && make && make test",
    ["mkdir -p build", "cd build && cmake ..", "cd build && make", `cd build && ctest --output-on-failure`],
  ],
  [
    "mkdir build\ncd build\ncmake .. $OPTIONS\nmake\nmake test",
    [
      "cmake -S . -B cmake-build && cmake --build cmake-build",
      `ctest --test-dir cmake-build --output-on-failure --no-tests=error`,
    ],
  ],
])("CMake's tests are CTest's, and its build blocks: %j", async (script, commands) => {
  const project = { "CMakeLists.txt": "enable_testing()", Makefile: "test:\n\t./sample\n" };
  expect((await chosenForJob(project, [script])).commands).toEqual(commands);
});

test.each([["go test $PKGS"], ['if [[ -n "$PKGS" ]]; then\n  go test $PKGS\nfi']])(
  "a variable that a step computes goes with the command that reads it: %s",
  async (command) => {
    const project = { "go.mod": "module shop\n", "shop_test.go": "" };
    const found = await chosenForJob(project, [
      `PKGS=$(go list ./... | grep -v /vendor/)\necho $PKGS\n${command}`,
    ]);
    expect(found.left).toEqual([]);
    expect(found.commands.at(-1)).toMatch(/PKGS=\$\(go list .*\) && .*go test .*\$PKGS/s);
  },
);

test("a computed variable does not smuggle in a step that publishes", async () => {
  const found = await chosenForJob(nodeProject, ["npm ci", "OUT=$(npm publish)\nnpm test -- $OUT"]);
  expect(found.commands.join()).not.toContain("publish");
});

test("a script with no #! line runs under bash, as it does in CI", async () => {
  const scripts = { "scripts/plain.sh": "cp a{.txt,.bak}\n", "scripts/own.sh": "#!/bin/sh\ncp a b\n" };
  const found = await chosenForJob({ ...nodeProject, ...scripts }, [
    "scripts/plain.sh",
    "scripts/own.sh",
    "npm test",
  ]);
  expect(found.commands).toEqual(expect.arrayContaining(["bash scripts/plain.sh", "scripts/own.sh"]));
});

test.each([
  ["astral-sh/setup-uv@v7", "uv"],
  ["snok/install-poetry@v1", "poetry"],
])("%s with no version wants the latest", async (uses, name) => {
  const found = await chosenForJob(pythonProject, [{ uses }, "pip install pytest", "pytest"]);
  expect(found.config.toolchains[name]).toBe("latest");
});

test("a second Rust that is only installed does not replace the job's own", async () => {
  const steps = [{ uses: "dtolnay/rust-toolchain@stable" }, "rustup toolchain install nightly", "cargo test"];
  const found = await chosenForJob({ "Cargo.toml": "[package]\nname = 'shop'\n" }, steps);
  expect(found.config.toolchains.rust).toBe("stable");
});

test("a Maven build that skips its tests proves nothing, and reports are left out", async () => {
  const found = await chosenForJob({ "pom.xml": "<project/>" }, [
    "mvn clean compile -D maven.test.skip=true",
    "mvn test -D maven.compiler.source=17",
    "mvn surefire-report:report-only -D maven.compiler.source=17",
    "mvn site -D generateReports=false",
  ]);
  expect(found.verify.map(({ name, proves = false }) => [name, proves])).toEqual([
    ["build", false],
    ["test", true],
  ]);
});

test.each([
  'echo -e "[run]\\nbranch = True" > .coveragerc',
  'echo "a\\n" > b.txt',
  "mkdir out{1..3}",
  "printf $'a\\n' > b.txt",
])("%s runs under bash, since sh would do something else", async (step) => {
  const { commands } = await chosenForJob(nodeProject, ["npm ci", step, "npm test"]);
  expect(commands[1]).toMatch(/^bash -e -c '/);
});
