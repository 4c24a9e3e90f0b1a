// Installs tests/package.json when it is missing or its lockfile has changed. Given an engine, only what the demo needs.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const ENGINES = { claude: ["@anthropic-ai/claude-code"], codex: ["@openai/codex"], live: [] };
const RIG = ["@actions/expressions", "@actions/workflow-parser", "ajv", "ajv-formats", "node"];

const tests = fileURLToPath(new URL("../tests/", import.meta.url));
const read = (path) => (existsSync(tests + path) ? readFileSync(tests + path, "utf8") : "");
const npm = (verb, cwd) =>
  execFileSync("npm", [verb, "--no-audit", "--no-fund", "--loglevel=error"], {
    cwd,
    stdio: ["ignore", 2, 2],
  });
const lock = read("package-lock.json");
const [whole, part] = ["node_modules/.installed-lock.json", "node_modules/.demo-lock.json"];
const engine = process.argv[2];
const has = (name) => existsSync(`${tests}node_modules/${name}`);

if (read(whole) !== lock && !engine) {
  console.error(
    "Installing the test tools: both engine CLIs, test runners, GitHub's API descriptions and Node 24.",
  );
  npm("ci", tests);
  writeFileSync(tests + whole, lock);
} else if (read(whole) !== lock && !(read(part) === lock && ENGINES[engine].every(has))) {
  const names = [...RIG, ...ENGINES[engine], ...Object.values(ENGINES).flat().filter(has)];
  console.error(
    `Installing what the demo needs: ${[...ENGINES[engine], "GitHub's workflow parser"].join(", ")} and Node 24.`,
  );
  // With fewer dependencies and the same lockfile, npm installs those at their locked versions.
  const manifest = JSON.parse(read("package.json"));
  const dependencies = Object.fromEntries(names.map((name) => [name, manifest.dependencies[name]]));
  const draft = `${tests}.demo-install/`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft);
  const files = {
    "package.json": JSON.stringify({ ...manifest, dependencies }),
    "package-lock.json": lock,
    ".npmrc": read(".npmrc"),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(draft + name, text);
  npm("install", draft);
  rmSync(`${tests}node_modules`, { recursive: true, force: true });
  renameSync(`${draft}node_modules`, `${tests}node_modules`);
  rmSync(draft, { recursive: true });
  writeFileSync(tests + part, lock);
}
