import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { configSchema, type EngineName } from "../../src/config/schema.ts";
import type { Pass, Usage } from "../../src/engines/engine.ts";
import { engines } from "../../src/engines/index.ts";
import { engineEnvironment, type Step, standInEngine, startModel } from "../rig/model/index.ts";

export function temporaryFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "dangeresque-engines-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeFiles(root: string, files: Record<string, string>): void {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
}

/** A linked worktree of a bare clone, a scripted model, and a way to run one pass there. */
export async function bench(engine: EngineName, options: { standIn?: boolean; without?: string[] } = {}) {
  const dir = temporaryFolder();
  const model = await startModel();
  onTestFinished(() => model.close());
  const env = await (options.standIn ? standInEngine : engineEnvironment)({
    model,
    dir,
    without: options.without,
  });
  const cwd = join(dir, "work tree.1");
  const git = (...args: string[]) =>
    execFileSync("git", ["-c", "user.name=T", "-c", "user.email=t@example.com", ...args], {
      cwd: dir,
      env,
      input: "",
      encoding: "utf8",
    }).trim();
  git("init", "-q", "--bare", "clone.git");
  const commit = git("-C", "clone.git", "commit-tree", "-m", "Start", git("-C", "clone.git", "mktree"));
  git("-C", "clone.git", "worktree", "add", "-q", "-b", "work", cwd, commit);

  const { allowedTools, disallowedTools, permissionMode } = configSchema.parse({});
  const tools = { allowed: allowedTools, disallowed: disallowedTools, permissionMode };
  const run = async (steps: Step[], overrides: Partial<Pass> = {}) => {
    const scratch = mkdtempSync(join(dir, "pass-"));
    const transcript = `${scratch}.jsonl`;
    const usages: Usage[] = [];
    const before = model.passes.length;
    model.script(() => steps);
    const result = await engines[engine].run({
      ...{ cwd, env, tools, scratch, transcript, images: [], readable: [], project: {}, sandbox: false },
      ...{ instructions: "Role: worker | Mode: IMPLEMENT\nBe careful.", prompt: "Fix the cart." },
      ...{ access: "write", effort: "max", timeoutMs: 150_000, stallMs: 150_000 },
      ...{ signal: new AbortController().signal, onSpawn() {}, onUsage: (usage) => usages.push(usage) },
      ...overrides,
    });
    return { ...result, usages, transcript, seen: model.passes[before] };
  };
  return { dir, cwd, env, tools, model, run };
}
