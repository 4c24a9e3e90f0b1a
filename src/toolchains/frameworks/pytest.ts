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
    selection: { takes: TEST_FILE, switches: /^(?:-[vqx]+|--verbose|--continue-on-collection-errors)$/ },
    inFull: {
      flags: ["--maxfail=0", "--continue-on-collection-errors"],
      stops: / (?:-x|--exitfirst|--maxfail[= ][1-9]\d*|--sw|--stepwise)(?!\S)/g,
      // With 2 it was interrupted, as by `pytest.exit()`.
      onlyTestsFailed: ({ exitCode }) => exitCode <= 1,
    },
  },
  settings: { program: "pytest", files: ["pytest.ini", "tox.ini", "conftest.py"] },
};
