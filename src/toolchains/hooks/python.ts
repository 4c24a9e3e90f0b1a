import { join } from "node:path";
import { shellWord } from "../../text/shell-word.ts";
import { junit } from "../formats/junit.ts";
import { unittest } from "../formats/unittest.ts";
import pytestPlugin from "./dangeresque_pytest.py?raw";
import start from "./dangeresque_start.py?raw";
import unittestHook from "./dangeresque_unittest.py?raw";
import type { Hook, Place } from "./hook.ts";
import { appended, prepended } from "./shim.ts";
import siteCustomize from "./sitecustomize.py?raw";

const PYTHON_PROJECT = ["**/*.py"];
const OPTION_KEY = "pytest-option";
const PASSED_BY_TOX = ["PYTHONPATH", "PYTEST_ADDOPTS"];

/** pytest makes the folder, and fills in the variable if tox has set it. */
function pytestOption({ folder }: Place): string {
  const starts = join(folder, "..", OPTION_KEY, "starts");
  return shellWord(`--junitxml=${starts}/$TOX_ENV_NAME/report.xml`);
}

/**
 * Serves pytest, unittest and Django from a folder on `PYTHONPATH`. pytest finds the plugin by its entry point, so that
 * a command which sets a `PYTHONPATH` of its own loses the plugin and still runs.
 */
export const pythonHook: Hook = {
  key: "python",
  onlyWith: PYTHON_PROJECT,
  install: (place) => ({
    files: {
      "sitecustomize.py": siteCustomize,
      "dangeresque_start.py": start,
      "dangeresque_unittest.py": unittestHook,
      "dangeresque_pytest.py": pytestPlugin,
      "dangeresque_pytest-1.dist-info/METADATA":
        "Metadata-Version: 2.1\nName: dangeresque-pytest\nVersion: 1\n",
      "dangeresque_pytest-1.dist-info/entry_points.txt": "[pytest11]\ndangeresque = dangeresque_pytest\n",
      "settings.json": JSON.stringify({
        starts: place.starts,
        overlooksFailures: place.overlooksFailures,
        waits: place.waits,
        pytestOption: pytestOption(place),
      }),
    },
    variables: [prepended("PYTHONPATH", place.folder), ...toxVariables()],
  }),
  format: junit,
  alsoPrints: [unittest],
  runsInFull: true,
  canOverlookFailures: true,
};

/** tox hands its commands only the variables that it is told to. */
function toxVariables(): string[] {
  // Under the key's newer name, `pass_env`, some versions would drop a list that a project keeps under the older one.
  const forIni = PASSED_BY_TOX.map((name) => `testenv.passenv+=${name}`);
  const forToml = ["env_run_base", "tool.tox.env_run_base"].flatMap((table) =>
    PASSED_BY_TOX.map((name) => `${table}.pass_env+=${name}`),
  );
  return [
    appended("TOX_OVERRIDE", [...forIni, ...forToml].join(";"), ";"),
    appended("TOX_TESTENV_PASSENV", PASSED_BY_TOX.join(" ")),
  ];
}

/** For a pytest that does not load the plugin, as in `PYTHONPATH=src pytest`. Of several such starts, the last counts. */
export const pytestOptionHook: Hook = {
  key: OPTION_KEY,
  onlyWith: PYTHON_PROJECT,
  install: (place) => ({ variables: [appended("PYTEST_ADDOPTS", pytestOption(place))] }),
  format: junit,
};
