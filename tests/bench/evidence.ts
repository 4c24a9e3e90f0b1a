import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { join } from "node:path";
import { against, seconds, timed } from "./measure.ts";
import { workbench } from "./workbench.ts";

const source = (operator) =>
  Array.from({ length: 5 }, (_, n) => `exports.f${n} = (a, b) => a ${operator} b + ${n};\n`).join("");
const testFile = (body) =>
  `const { test } = require("node:test"); const assert = require("assert"); const all = require("../sum.js");\n${body}\n`;
const zero = 'test("zero", () => assert.equal(all.f0(0, 0), 0));';

/** All the evidence against one run of a suite of 30 s. The worker takes as long as the base's suite. */
export async function evidence(say) {
  const bench = workbench({
    files: {
      "sum.js": source("-"),
      "test/sum.test.js": testFile(zero),
      "test/slow.test.js": testFile(
        'for (let n = 0; n < 30; n++) test("slow " + n, () => new Promise((done) => setTimeout(done, 1000)));',
      ),
    },
    config: {
      verify: {
        baseline: true,
        requireProof: true,
        mutants: 5,
        commands: [{ name: "test", cmd: "node --test", proves: true }],
      },
    },
    engine: { worker: 'cp "$HOME/sum.js" .; cp "$HOME/sum.test.js" test/; sleep 35' },
    declared: ["sum.js", "test/sum.test.js"],
  });
  bench.put(join(bench.dir, "sum.js"), source("+"));
  bench.put(
    join(bench.dir, "sum.test.js"),
    testFile(
      `${zero}\nfor (let n = 0; n < 5; n++) test("f" + n, () => assert.equal(all["f" + n](1, 2), 3 + n));`,
    ),
  );
  const suite = await timed(() => execSync("node --test", { cwd: bench.root, env: bench.env }));
  const { record } = bench.implement();
  assert.deepEqual([record.bot.mutants.length, record.bot.tests.fixed.length], [5, 5]);
  const after = Date.parse(record.ended_at) - Date.parse(record.worker.ended_at);
  say(
    `one suite run ${seconds(suite)}; from the worker's end to the record, with five planted faults, ${seconds(after)}: ${against(after / suite, { most: 1.5 })}`,
  );
  bench.close();
}

// biome-ignore-start lint/suspicious/noTemplateCurlyInString: these are programs
const printers = {
  tap: 'console.log("TAP version 13"); each((name, ok, n) => `# Subtest: ${name}\\n${ok ? "" : "not "}ok ${n + 1} - ${name}\\n  ---\\n  duration_ms: 0.1\\n  ...`); console.log("1..100000");',
  junit:
    'console.log("<testsuite>"); each((name, ok) => `<testcase classname="c" name="${name}">${ok ? "" : "<failure/>"}</testcase>`); console.log("</testsuite>");',
};
// biome-ignore-end lint/suspicious/noTemplateCurlyInString: these are programs

/** Peak memory with 100,000 tests on each of the four trees. */
export async function manyTests(say) {
  for (const [format, printer] of Object.entries(printers)) {
    const bench = workbench({
      files: {
        "change.txt": "old",
        "test/a.txt": "old",
        "print.js": `const old = require("fs").readFileSync("change.txt", "utf8") === "old";
          const each = (line) => { for (let n = 0; n < 1e5; n++) console.log(line("the suite of module " + (n >> 6) + " handles the case numbered " + n, n > 0 || !old, n)); };
          ${printer} process.exitCode = +old;`,
      },
      config: {
        verify: { baseline: true, commands: [{ name: "test", cmd: "node print.js", proves: true }] },
      },
      engine: { worker: "echo new > change.txt; echo new > test/a.txt" },
      declared: ["change.txt", "test/a.txt"],
    });
    const { megabytes, ms, record } = bench.implement();
    assert.deepEqual([record.bot.suite.passed, record.bot.tests.fixed.length], [100_000, 1]);
    say(
      `${format}: ${megabytes.toFixed(0)} MB at the peak (target under 250: ${megabytes < 250 ? "met" : "MISSED"}), ${seconds(ms)}`,
    );
    bench.close();
  }
}

const ordinaryLines = {
  "log lines": "2026-01-05 12:00:01 INFO  [worker-3] handled GET /api/carts/4711 in 12 ms (cache miss)",
  "coloured log lines":
    "\x1b[90m12:00:01\x1b[0m \x1b[32mINFO\x1b[0m [worker-3] handled GET /api/carts/4711 in 12 ms (cache miss)",
  "lines of one letter": "y",
};

/** A verify command prints 1 GB that is in no format. The baseline is the same output, thrown away. */
export async function longOutput(say) {
  for (const [kind, line] of Object.entries(ordinaryLines)) {
    const cmd = `yes '${line}' | head -c 1000000000`;
    const bench = workbench({ config: { verify: { commands: [{ name: "test", cmd }] } } });
    const alone = await timed(() => execSync(`${cmd} | cat`, { stdio: "ignore" }));
    const { megabytes, ms, record } = bench.implement();
    assert.equal(record.bot.suite, undefined);
    say(
      `${kind}: ${seconds(ms)} for the run, against ${seconds(alone)} (target under 10 s: ${ms < 10_000 ? "met" : "MISSED"}), ${megabytes.toFixed(0)} MB at the peak`,
    );
    bench.close();
  }
}
