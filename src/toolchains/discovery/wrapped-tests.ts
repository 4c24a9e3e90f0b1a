import { posix } from "node:path";
import { stepsOf } from "../../text/shell.ts";
import { frameworkOf } from "../frameworks/index.ts";
import { lineOf } from "./programs.ts";
import { runsTests } from "./purpose.ts";
import type { Reach } from "./reach.ts";
import type { SourceTree } from "./source-tree.ts";

/** The files in which tox looks for its settings, what marks them there, and where `pass_env` lies. */
const TOX_SETTINGS = [
  { file: "tox.ini", mark: "", table: "testenv" },
  { file: "setup.cfg", mark: "[tox:tox]", table: "testenv" },
  { file: "pyproject.toml", mark: "legacy_tox_ini", table: "testenv" },
  { file: "pyproject.toml", mark: "[tool.tox", table: "tool.tox.env_run_base" },
  { file: "tox.toml", mark: "", table: "env_run_base" },
];
/** With `-json` in GOFLAGS these would print something else, and a pipe or a file would take the results away. */
const MINDS_GO_FLAGS = /\b(?:list|env|vet|version)\b|\btest\b.*(?:\||>)|GOFLAGS/;

/** What a test command needs where a script, Make, tox or nox stands between it and its framework. */
export type Wrapping = { text: string; results: string } | "hides its results";

/** Flags do not reach such a framework, but variables do. `report` is a path from the root. */
export async function wrappingOf(
  text: string,
  reach: Reach,
  { folder, report, tree }: { folder: string; report: string; tree: SourceTree },
): Promise<Wrapping | undefined> {
  const tests = reach.commands.filter(runsTests).map(lineOf);
  const names = tests.map((line) => frameworkOf(line)?.name);
  if (names.includes("go test") || /^\s*\$\(GO\w*\) test\b/m.test(reach.text)) {
    // Go's flag stands first, so what follows may be as intricate as `$(go list ./... | grep -v e2e)`.
    const isDirect = text.startsWith("go test ") && stepsOf(text).length === 1 && !text.includes(">");
    if (isDirect) return { text: text.replace("go test", "go test -json"), results: "go" };
    if (MINDS_GO_FLAGS.test(reach.text)) return "hides its results";
    return { text: `export GOFLAGS="$GOFLAGS -json" && ${text}`, results: "go" };
  }
  // A second run would write over the first one's report.
  const [line, second] = tests;
  if (line === undefined || second !== undefined || /--junit-?xml/.test(reach.text)) return undefined;
  const options = `--continue-on-collection-errors --junitxml='$PWD/${posix.relative(folder, report)}'`;
  const exports = `export PYTEST_ADDOPTS="$PYTEST_ADDOPTS ${options}"`;
  const forPytest = { text: `${exports} && ${text}`, results: report };
  if (names.includes("pytest") || /pytest|py\.test|^hatch test/.test(line)) return forPytest;

  const textOf = (file: string) => tree.text(posix.join(folder, file));
  if (/\bnox\b/.test(line)) return (await textOf("noxfile.py")).includes("pytest") ? forPytest : undefined;
  if (!/\btox\b/.test(line)) return undefined;
  for (const { file, mark, table } of TOX_SETTINGS) {
    const settings = await textOf(file);
    if (settings === "" || !settings.includes(mark)) continue;
    if (!settings.includes("pytest") || /--junit-?xml/.test(settings)) return undefined;
    return { text: `${exports} TOX_OVERRIDE=${table}.pass_env+=PYTEST_ADDOPTS && ${text}`, results: report };
  }
  return undefined;
}
