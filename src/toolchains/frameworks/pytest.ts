import { type Framework, program } from "./framework.ts";

/** `test_sum.py` or `sum_test.py` */
const TEST_FILE = /(?:^|\/)(?:test_[^/]*|[^/]*_test)\.py$/;

export const pytest: Framework = {
  name: "pytest",
  command: {
    // In `uv run --with pytest pytest` the first one is only installed.
    starts: program(/(?<!--with )pytest/),
    reporting: (report) => ({
      flags: `--continue-on-collection-errors --junitxml=${report}`,
      results: { reports: report },
    }),
    selection: { takes: TEST_FILE, switches: /^(?:-[vqx]+|--verbose)$/ },
  },
  settings: { program: "pytest", files: ["pytest.ini", "tox.ini", "conftest.py"] },
};
