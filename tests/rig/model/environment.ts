import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Model, startModel } from "./server.ts";
import type { Script } from "./steps.ts";

type EngineName = "claude" | "codex";
export type EngineEnvironment = Record<string, string> & { PATH: string; HOME: string };

const ENGINES: EngineName[] = ["claude", "codex"];
const TOOLS = fileURLToPath(new URL("../../node_modules/.bin/", import.meta.url));
const STAND_IN = fileURLToPath(new URL("stand-in.cjs", import.meta.url));

/** Programs that a test's machine has if this one does, wherever they are installed. */
const EXTRAS = ["git", "git-lfs", "bwrap", "socat"];

/** Where a program is on this machine. A test that needs one asks this, and is skipped without it. */
export const onPath = (name: string) =>
  (process.env.PATH ?? "")
    .split(":")
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));

interface Place {
  /** A new folder is made in it for each environment. */
  dir: string;
  /** The engines that are installed; both by default. */
  engines?: EngineName[];
  /** System programs that this machine is to lack. */
  without?: string[];
}

/** An environment built from nothing, in which the real CLIs from tests/node_modules talk to `model`. */
export async function engineEnvironment(
  options: Place & { model: Pick<Model, "url"> },
): Promise<EngineEnvironment> {
  const { bin, env } = bareMachine(options);
  for (const name of options.engines ?? ENGINES) symlinkSync(join(TOOLS, name), join(bin, name));
  mkdirSync(join(env.HOME, ".codex"));
  writeFileSync(join(env.HOME, ".codex/config.toml"), codexConfig(options.model.url));
  return {
    ...env,
    ANTHROPIC_API_KEY: "dummy-anthropic-key",
    ANTHROPIC_BASE_URL: options.model.url,
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    CLAUDE_CODE_MAX_RETRIES: "0",
    DISABLE_AUTOUPDATER: "1",
    CODEX_API_KEY: "dummy-codex-key",
  };
}

/** The same with a fake CLI under both names. Give it a `model` to look at the passes, or only a `script`. */
export async function standInEngine(
  options: Place & { model?: Pick<Model, "url">; script?: Script },
): Promise<EngineEnvironment> {
  const { url } = options.model ?? (await startModel(options.script));
  const { bin, env } = bareMachine(options);
  for (const name of options.engines ?? ENGINES) {
    const command = [process.execPath, STAND_IN, url, name].map(
      (word) => `'${word.replaceAll("'", "'\\''")}'`,
    );
    writeFileSync(join(bin, name), `#!/bin/sh\nexec ${command.join(" ")} "$@"\n`, { mode: 0o755 });
  }
  return env;
}

let sandboxStarts: boolean | undefined;

/** Without user namespaces the real Codex can neither run a command nor write, so tests that need it to are skipped. */
export function codexSandboxStarts(): boolean {
  if (sandboxStarts !== undefined) return sandboxStarts;
  const dir = mkdtempSync(join(tmpdir(), "dangeresque-probe-"));
  const { env } = bareMachine({ dir });
  mkdirSync(join(env.HOME, ".codex"));
  writeFileSync(join(env.HOME, ".codex/config.toml"), codexConfig("http://127.0.0.1"));
  const probe = spawnSync(join(TOOLS, "codex"), ["sandbox", "--", "true"], {
    cwd: dir,
    env,
    encoding: "utf8",
  });
  rmSync(dir, { recursive: true, force: true });
  sandboxStarts = probe.status === 0;
  if (!sandboxStarts) console.warn(`Codex's sandbox cannot start on this machine: ${probe.stderr}`);
  return sandboxStarts;
}

let isolates: boolean | undefined;

/** Whether this machine has bubblewrap, socat and user namespaces. */
export function isolationStarts(): boolean {
  isolates ??=
    Boolean(onPath("socat") && onPath("nsenter")) &&
    spawnSync("bwrap", ["--unshare-all", "--ro-bind", "/", "/", "--proc", "/proc", "true"]).status === 0;
  return isolates;
}

function bareMachine({ dir, without = [] }: Place) {
  mkdirSync(dir, { recursive: true });
  const root = mkdtempSync(join(dir, "engine-"));
  const folder = (name: string) => {
    mkdirSync(join(root, name), { recursive: true });
    return join(root, name);
  };
  // An engine or a GitHub login of this machine's own must never be found, so a folder with one is mirrored.
  const hidden = [...ENGINES, "gh", ...without];
  const system = [...new Set([dirname(process.execPath), "/usr/bin", "/bin"])].map((path, index) => {
    if (!hidden.some((name) => existsSync(join(path, name)))) return path;
    const mirror = folder(`system-${index}`);
    for (const name of readdirSync(path))
      if (!hidden.includes(name)) symlinkSync(join(path, name), join(mirror, name));
    return mirror;
  });
  const bin = folder("bin");
  for (const name of EXTRAS) {
    const path = !without.includes(name) && onPath(name);
    if (path && !existsSync(join("/usr/bin", name))) symlinkSync(path, join(bin, name));
  }
  const env = {
    PATH: [bin, ...system].join(":"),
    HOME: folder("home"),
    TMPDIR: folder("tmp"),
    LANG: "C.UTF-8",
  };
  return { bin, env };
}

const codexConfig = (url: string) => `model_provider = "scripted"
check_for_update_on_startup = false
analytics.enabled = false
features.plugins = false
features.apps = false
features.shell_snapshot = false
features.daemon_auto_start = false
skills.bundled.enabled = false

[model_providers.scripted]
name = "scripted"
base_url = "${url}/v1"
env_key = "CODEX_API_KEY"
wire_api = "responses"
request_max_retries = 0
stream_max_retries = 0
`;
