import { join, posix } from "node:path";
import { literally } from "../../text/patterns.ts";
import { shellWord } from "../../text/shell-word.ts";
import type { Installation, Place } from "../hooks/hook.ts";
import source from "../hooks/phpunit.php?raw";
import { type Framework, type NameFilter, program } from "./framework.ts";

export const PHPUNIT_SETTINGS = ["phpunit.xml", "phpunit.xml.dist", "phpunit.dist.xml"];

export const phpunit: Framework = {
  name: "PHPUnit",
  command: {
    // In `composer require --dev phpunit/phpunit` it is only installed.
    starts: program(/(?<![ ]phpunit\/)(?:simple-)?phpunit(?:\.phar)?/),
    selection: {
      takes: /Test\.php$/,
      // Before version 10 it takes only one path. A class is named as its file is.
      argumentsFor(files) {
        const classes = files.map((path) => literally(posix.parse(path).name));
        return [`--filter=/\\b(?:${classes.join("|")})::/`];
      },
      keepsOperands: true,
    },
    byName,
    // No flag overrides `stopOnFailure` in its settings. The hook tells when tests are missing.
    inFull: { stops: / --stop-on-[a-z]+(?:=\S*)?(?!\S)/g },
  },
  hook: { key: "phpunit", onlyWith: ["**/*.php"], install, runsInFull: true, canOverlookFailures: true },
  settings: { program: "phpunit", files: PHPUNIT_SETTINGS },
};

/** A test is run with all its data sets. */
function byName(tests: string[][]): NameFilter {
  const methods = tests.map(([owner = "", name = ""]) => literally(`${owner}::${name.split(" ")[0]}`));
  // It takes only one filter, so this one stands in for that of the files.
  return { args: [`--filter=/^(?:${[...new Set(methods)].join("|")})(?: |$)/`], replacesOperands: true };
}

function install({ folder, starts, overlooksFailures, waits }: Place): Installation {
  const quoted = join(folder, "hook.php").replace(/["\\$]/g, "\\$&");
  return {
    files: {
      "hook.php": source,
      "hook.ini": `auto_prepend_file="${quoted}"\n`,
      "settings.json": JSON.stringify({ starts, overlooksFailures, waits }),
    },
    // An empty entry stands for the folder that PHP reads by default.
    variables: [`PHP_INI_SCAN_DIR="$PHP_INI_SCAN_DIR":${shellWord(folder)}`],
  };
}
