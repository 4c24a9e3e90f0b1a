import type { ChangedFile, WeakenedTest } from "../records/gate-results.ts";
import { globMatcher } from "../text/globs.ts";
import type { TestChange } from "./change.ts";
import { countTests, markerOn } from "./markers.ts";
import { changedScripts } from "./scripts.ts";

/** Signs that a change makes the verify commands easier to pass. They are for a reviewer to judge. */
export async function weakenedTests(change: TestChange): Promise<WeakenedTest[]> {
  const isTest = globMatcher(change.config.testPaths);
  // Rust keeps unit tests in the source file.
  const holdsTests = (path: string) => isTest(path) || path.endsWith(".rs");
  return [
    ...(await lostTests(change, isTest, holdsTests)),
    ...(await newMarkers(change, holdsTests)),
    ...(await changedScripts(change)),
  ];
}

type PathTest = (path: string) => boolean;

async function lostTests(
  change: TestChange,
  isTest: PathTest,
  holdsTests: PathTest,
): Promise<WeakenedTest[]> {
  const found: WeakenedTest[] = [];
  for (const { path, from = path, status, deleted, binary } of change.files) {
    const flag = (detail: string) => found.push({ path: from, kind: "deleted", detail });
    if (isTest(from) && status === "deleted") flag("The test file was deleted.");
    else if (leavesTheSuite(from, path, isTest))
      flag(`The test file became ${path}, which may no longer be run.`);
    else if (holdsTests(from) && deleted > 0 && !binary) {
      const had = countTests((await change.before(from)) ?? "");
      const has = had > 0 ? countTests((await change.after(path)) ?? "") : 0;
      if (has < had) flag(`The number of tests in the file fell from ${had} to ${has}.`);
    }
  }
  return found;
}

/** Runners pick files by name, so `tests/a.test.js.bak` is as good as deleted though it is still in `tests/`. */
function leavesTheSuite(from: string, to: string, isTest: PathTest): boolean {
  const nameOf = (path: string) => path.slice(path.lastIndexOf("/") + 1);
  if (from === to || !isTest(from)) return false;
  if (!isTest(to) || (isTest(nameOf(from)) && !isTest(nameOf(to)))) return true;
  return to.startsWith(`${from}.`);
}

async function newMarkers(change: TestChange, holdsTests: PathTest): Promise<WeakenedTest[]> {
  const found: WeakenedTest[] = [];
  const files = new Map(change.files.filter(({ path }) => holdsTests(path)).map((file) => [file.path, file]));
  const spare = new Map<string, Map<string, number>>();
  for (const { path, line, text } of change.added) {
    const file = files.get(path);
    const kind = file && markerOn(path, text);
    if (!kind) continue;
    const lines = ((await change.after(path)) ?? "").split("\n");
    const surplus = spare.get(path) ?? (await surplusLines(change, file));
    spare.set(path, surplus);
    // A marker that was only moved or indented is not new.
    const left = surplus.get(text.trim()) ?? 1;
    if (left <= 0) continue;
    surplus.set(text.trim(), left - 1);
    if (
      kind === "skipped" &&
      isConditional(text, line, lines) &&
      (await isInNewTest(change, file, line, lines))
    )
      continue;
    found.push({ path, kind, detail: `Line ${line}: ${text.trim().slice(0, 160)}` });
  }
  return found;
}

/** A skip for one platform or a missing tool, as opposed to one that switches a test off for good. */
function isConditional(text: string, line: number, lines: string[]): boolean {
  if (/\((?:true|True|1)\b|\b(?:skip|todo): ?(?:true\b|["'`])/.test(text)) return false;
  const guard = /^\s*(?:\} else )?(?:if|unless|except|elif)\b/.test(lines[line - 2] ?? "");
  return (
    guard ||
    /skip_?if|runIf|skipUnless|importorskip|cfg_attr|Disabled(?:On|If|For)|\bskip:|\b(?:if|unless)\b| \? /i.test(
      text,
    )
  );
}

/** Whether the test that a marker stands in or before is one that the file did not have. */
async function isInNewTest(
  change: TestChange,
  file: ChangedFile,
  line: number,
  lines: string[],
): Promise<boolean> {
  if (file.status === "added") return true;
  const before = (await change.before(file.from ?? file.path)) ?? "";
  const title = (text: string) =>
    /(["'`])([^"'`]+)\1\s*,|\b(?:def|fn|func|fun|void|function|class) (\w+)/
      .exec(text)
      ?.slice(2)
      .find(Boolean);
  const text = lines[line - 1] ?? "";
  const opens = (each: string) =>
    /^\s*(?:(?:pub|public|async) )*(?:def|fn|func|fun|void|function|class) |^\s*(?:it|test|describe|context)\w*[.( ]/.test(
      each,
    );
  // An alias such as `const testOnLinux = isLinux ? test : test.skip` is new with the tests that use it.
  const alias = /^\s*(?:const|let|var) (\w+) =/.exec(text)?.[1];
  const owners = alias
    ? lines.filter((each) => each.trimStart().startsWith(`${alias}(`))
    : [/^\s*(?:@|#\[)/.test(text) ? lines.slice(line).find(opens) : lines.slice(0, line).findLast(opens)];
  return owners.every((owner) => {
    const name = owner && title(owner.replace(/\.(?:skipIf|runIf)\(.*?\)\(/, "("));
    return name && !new RegExp(`(?<!\\w)${name.replace(/\W/g, "\\$&")}(?:["'\`]|\\s*[(:<])`).test(before);
  });
}

/** How many more times each line occurs after the change than before it. */
async function surplusLines(change: TestChange, file: ChangedFile): Promise<Map<string, number>> {
  const surplus = new Map<string, number>();
  const count = (text: string | undefined, step: number) => {
    for (const line of text?.split("\n") ?? [])
      surplus.set(line.trim(), (surplus.get(line.trim()) ?? 0) + step);
  };
  count(await change.after(file.path), 1);
  if (file.status !== "added") count(await change.before(file.from ?? file.path), -1);
  return surplus;
}
