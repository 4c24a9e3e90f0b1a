#!/usr/bin/env node
// Compiling the CLI takes about as long as a run's own work, so the first run keeps V8's code for later starts.
const { existsSync, readFileSync, renameSync, rmSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { Script } = require("node:vm");

const packageRoot = join(__dirname, "..");
const filename = join(packageRoot, "lib", "cli.cjs");
const kept = `${filename}.${process.version}-${process.platform}-${process.arch}`;
const cachedData = existsSync(kept) ? readFileSync(kept) : undefined;
// The build makes it ASCII, which is the fastest to read.
const script = new Script(readFileSync(filename).toString("latin1"), { filename, cachedData });

function keepCompiledCode() {
  if (cachedData && !script.cachedDataRejected) return;
  const draft = `${kept}.${process.pid}`;
  try {
    writeFileSync(draft, script.createCachedData());
    renameSync(draft, kept);
  } catch {
    // An installation that cannot be written to compiles at each start.
    if (existsSync(draft)) rmSync(draft);
  }
}

const cli = {};
script.runInThisContext()(cli, require);
cli.exports.main({ packageRoot, keepCompiledCode, loadProbot: () => import("probot") });
