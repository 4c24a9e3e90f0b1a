import { execFile } from "node:child_process";
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import picomatch from "picomatch";
import type { Repo } from "../github/index.ts";
import type { Permissions } from "./workflow.ts";

/** Artifact name -> path in the artifact -> content. */
export type Artifacts = Map<string, Map<string, Buffer>>;

interface Call {
  inputs: Record<string, string>;
  workspace: string;
  env: Record<string, string>;
  repo: Repo;
  token: string;
  permissions: Permissions;
  artifacts: Artifacts;
  note(line: string): void;
}

const lines = (text = "") =>
  text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);

async function checkout({ inputs, workspace, env, repo, token, permissions }: Call) {
  if (repo.private && (permissions.contents ?? "none") === "none")
    throw new Error("Repository not found: the job's token cannot read contents.");
  const folder = resolve(workspace, inputs.path ?? ".");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const git = async (...args: string[]) =>
    (await promisify(execFile)("git", args, { cwd: folder, env })).stdout.trim();

  await git("init", "--quiet", "--template=");
  mkdirSync(join(folder, ".git/objects/info"), { recursive: true });
  writeFileSync(join(folder, ".git/objects/info/alternates"), join(repo.gitDir, "objects"));
  let config = `[remote "origin"]\nurl = ${repo.cloneUrl}\n`;
  if (inputs["persist-credentials"] !== "false") {
    const header = `AUTHORIZATION: basic ${btoa(`x-access-token:${token}`)}`;
    config += `[http "${env.GITHUB_SERVER_URL}/"]\nextraheader = ${header}\n`;
  }
  appendFileSync(join(folder, ".git/config"), config);

  const sparse = lines(inputs["sparse-checkout"]);
  const cone = inputs["sparse-checkout-cone-mode"] === "false" ? "--no-cone" : "--cone";
  if (sparse.length > 0) await git("sparse-checkout", "set", cone, ...sparse);
  const commit = inputs.ref ? await git("--git-dir", repo.gitDir, "rev-parse", inputs.ref) : env.GITHUB_SHA;
  await git("checkout", "--quiet", "--detach", commit);
}

function filesUnder(path: string, hidden: boolean): [string, Buffer][] {
  if (!existsSync(path)) return [];
  if (statSync(path).isFile()) return [[basename(path), readFileSync(path)]];
  return readdirSync(path, { recursive: true, encoding: "utf8" })
    .filter((name) => (hidden || !/(^|\/)\./.test(name)) && statSync(join(path, name)).isFile())
    .map((name) => [name, readFileSync(join(path, name))]);
}

function uploadArtifact({ inputs, workspace, artifacts, note, repo, env }: Call) {
  if (/[*\n]/.test(inputs.path.trim())) throw new Error("The rig runner uploads one file or folder only.");
  const name = inputs.name ?? "artifact";
  const files = filesUnder(resolve(workspace, inputs.path.trim()), inputs["include-hidden-files"] === "true");
  if (files.length === 0) {
    const message = `No files were found with the provided path: ${inputs.path}.`;
    if (inputs["if-no-files-found"] === "error") throw new Error(message);
    return note(message);
  }
  if (artifacts.has(name) && inputs.overwrite !== "true")
    throw new Error("Conflict: an artifact with this name already exists on the workflow run.");
  if (repo.settings.storageIsFull)
    throw new Error("Failed to CreateArtifact: Artifact storage quota has been hit.");
  const artifact = { id: repo.world.nextId(), name, files: new Map(files) };
  const run = repo.runs.find(({ id }) => `${id}` === env.GITHUB_RUN_ID);
  run.artifacts = [...run.artifacts.filter((old) => old.name !== name), artifact];
  artifacts.set(name, artifact.files);
  return { "artifact-id": `${artifact.id}` };
}

function downloadArtifact({ inputs, workspace, artifacts }: Call) {
  if (inputs.name && !artifacts.has(inputs.name))
    throw new Error(`Artifact not found for name: ${inputs.name}`);
  const wanted = inputs.name ? (name: string) => name === inputs.name : picomatch(inputs.pattern ?? "*");
  const found = [...artifacts].filter(([name]) => wanted(name));
  const flat = found.length === 1 || inputs["merge-multiple"] === "true";
  for (const [name, files] of found)
    for (const [file, content] of files) {
      const target = resolve(workspace, inputs.path ?? ".", flat ? "." : name, file);
      mkdirSync(dirname(target), { recursive: true });
      writeFileSync(target, content);
    }
}

const cacheEntry = ({ repo, inputs }: Call) => join(repo.gitDir, "actions-cache", inputs.key);

function restoreCache(call: Call) {
  const hit = existsSync(cacheEntry(call));
  if (hit) cpSync(cacheEntry(call), call.inputs.path, { recursive: true });
  return { "cache-hit": hit ? "true" : "", "cache-primary-key": call.inputs.key };
}

/** Takes a version from the machine's tool cache, as the real action does first. It downloads none. */
function setUpNode({ inputs, env }: Call) {
  const bin = join(env.RUNNER_TOOL_CACHE ?? "/nowhere", "node", inputs["node-version"], "bin");
  if (!existsSync(bin)) throw new Error(`Unable to find Node version '${inputs["node-version"]}'.`);
  appendFileSync(env.GITHUB_PATH, `${bin}\n`);
}

const actions: Record<string, { inputs: string[]; run(call: Call): unknown }> = {
  "actions/checkout": {
    inputs: [
      "ref",
      "path",
      "sparse-checkout",
      "sparse-checkout-cone-mode",
      "persist-credentials",
      "fetch-depth",
    ],
    run: checkout,
  },
  "actions/setup-node": { inputs: ["node-version", "package-manager-cache"], run: setUpNode },
  "actions/cache/restore": { inputs: ["path", "key"], run: restoreCache },
  "actions/cache/save": {
    inputs: ["path", "key"],
    run: (call) => cpSync(call.inputs.path, cacheEntry(call), { recursive: true }),
  },
  "actions/upload-artifact": {
    inputs: ["name", "path", "retention-days", "if-no-files-found", "overwrite", "include-hidden-files"],
    run: uploadArtifact,
  },
  "actions/download-artifact": {
    inputs: ["name", "pattern", "path", "merge-multiple"],
    run: downloadArtifact,
  },
};

export const builtInAction = (uses: string) => actions[uses.split("@")[0]];
