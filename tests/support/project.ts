import { execFile, execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { engineEnvironment } from "../rig/model/index.ts";

export const packageRoot = fileURLToPath(new URL("../../", import.meta.url));

/** A folder with these files, gone when the test ends. */
export function folderWith(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "dangeresque-test-")));
  onTestFinished(() => rmSync(root, { recursive: true, force: true, maxRetries: 5 }));
  const write = (path, content) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    const raw = typeof content === "string" || Buffer.isBuffer(content);
    writeFileSync(join(root, path), raw ? content : JSON.stringify(content, null, 2));
  };
  for (const [path, content] of Object.entries(files)) write(path, content);
  return { root, write, read: (path) => readFileSync(join(root, path), "utf8") };
}

export function execute(command, args, options) {
  return new Promise((resolve) => {
    execFile(command, args, options, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/** A git checkout on a machine that has no engine, token or login, unless `env` adds one. */
export async function checkoutWith(files = {}, { bin = join(packageRoot, "bin/dangeresque.cjs") } = {}) {
  const folder = folderWith(files);
  const env = await engineEnvironment({
    dir: folderWith().root,
    engines: [],
    model: { url: "http://127.0.0.1" },
  });
  const identity = ["-c", "user.name=Maintainer", "-c", "user.email=maintainer@example.com"];
  const git = (...args) =>
    execFileSync("git", [...identity, ...args], { cwd: folder.root, env, encoding: "utf8" });
  git("init", "--quiet", "--initial-branch=main");
  return { ...folder, env, git, dangeresque: (...args) => execute(bin, args, { cwd: folder.root, env }) };
}
