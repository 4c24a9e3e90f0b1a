// Installs tests/package.json when it is missing or its lockfile has changed.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const tests = fileURLToPath(new URL("../tests/", import.meta.url));
const wanted = readFileSync(`${tests}package-lock.json`, "utf8");
const installed = `${tests}node_modules/.installed-lock.json`;

if (!existsSync(installed) || readFileSync(installed, "utf8") !== wanted) {
  console.error(
    "Installing the test tools: both engine CLIs, GitHub's API descriptions and Node 24 (about 1.4 GB).",
  );
  execFileSync("npm", ["ci", "--no-audit", "--no-fund"], { cwd: tests, stdio: ["ignore", 2, 2] });
  writeFileSync(installed, wanted);
}
