import { stringify } from "yaml";
import { filesInFolder } from "../../../src/config/project-files.ts";
import { configSchema } from "../../../src/config/schema.ts";
import { firstConfig } from "../../../src/init/index.ts";
import { discoverSettings } from "../../../src/init/project-settings.ts";
import { folderWith } from "../../support/project.ts";

export const CI = ".github/workflows/ci.yml";

export const nodeProject = {
  "package.json": {
    scripts: { build: "tsc", lint: "eslint .", test: "node --test" },
    devDependencies: { eslint: "9" },
  },
  "package-lock.json": "{}",
};
export const pythonProject = {
  "pyproject.toml": "[project]\nname = 'shop'\n# pytest",
  "tests/test_a.py": "",
};

/** A job on Linux. A step that is a text is a `run`. */
export function job(steps, more = {}) {
  const written = steps.map((step) => (typeof step === "string" ? { run: step } : step));
  return { "runs-on": "ubuntu-latest", steps: [{ uses: "actions/checkout@v4" }, ...written], ...more };
}

export const workflow = (jobs, more = {}) => stringify({ on: ["push", "pull_request"], jobs, ...more });

/** `${{ text }}` */
export const expression = (text) => `$\{{ ${text} }}`;

/** What `init` would choose for these files. The config that it makes has to be valid. */
export async function chosenFor(files, notExecutable = []) {
  const listing = { paths: Object.keys(files), notExecutable: new Set(notExecutable) };
  const found = await discoverSettings(filesInFolder(folderWith(files).root), listing);
  const config = configSchema.parse(firstConfig(found, { hosted: false }));
  const shown = ({ cmd, on_failure }) => (on_failure === "warn" ? `(${cmd})` : cmd);
  return {
    ...found,
    config,
    /** One that only warns stands in brackets. */
    commands: [...config.setup, ...config.verify.commands].map(shown),
    left: found.omissions.map(({ what, why }) => `${what}: ${why}`),
  };
}

export const chosenForJob = (project, steps, more = {}) =>
  chosenFor({ ...project, [CI]: workflow({ test: job(steps, more) }) });
