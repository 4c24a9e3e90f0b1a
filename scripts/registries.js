// Installs one small package with each package manager, confined, from the real registries. Arguments go to Vitest.
import { spawnSync } from "node:child_process";
import { root } from "./run-from-tests.js";

const vitest = ["node_modules/vitest/vitest.mjs", "run", "--config", "tests/registries/vitest.config.js"];
// Root is allowed things that users are not, so it would prove too little.
const asUser = process.getuid() === 0 ? ["unshare", "--user", "--map-user=1000", "--map-group=1000"] : [];
const [program, ...args] = [...asUser, process.execPath, ...vitest, ...process.argv.slice(2)];
const { status, error } = spawnSync(program, args, { cwd: root, stdio: "inherit" });
if (error) console.error(error.message);
process.exitCode = status ?? 1;
