import type { Config } from "../config/schema.ts";
import type { Pass } from "../engines/engine.ts";
import { engines } from "../engines/index.ts";
import { loadGuards } from "../guards/index.ts";
import builtInWorkerPrompt from "../prompts/worker.md";
import type { Thread } from "../records/thread.ts";
import { loadReviewers } from "../review/index.ts";
import { readScopeBlock } from "../scope/index.ts";
import { visibleText } from "../text/markdown.ts";
import { wrongConfig } from "../text/problem.ts";
import { pathsAt } from "../workspace/commit-files.ts";
import { readConventions } from "./conventions.ts";
import { readInstructions } from "./instructions.ts";
import type { Project } from "./open.ts";

/** All that the repository and the issue lay down for a request. Read, and refused if wrong, before any engine starts. */
export async function readRules(project: Project, thread: Thread) {
  const scopeBlock = readScopeBlock(thread);
  const listing = pathsAt(project.repository.git, project.baseCommit);
  const [rules, instructions, conventions] = await Promise.all([
    readProjectRules(project),
    listing.then((paths) => readInstructions(project.files, paths)),
    listing.then((paths) => readConventions(project, paths)),
  ]);
  return {
    scopeBlock,
    instructions,
    conventions,
    ...rules,
    engineSettings: { ...rules.engineSettings, agents: instructions.agents },
  };
}

/** Reads the repository's guards, roles, prompts and rules, and throws on any that a run would refuse. */
export async function readProjectRules({ files, config }: Pick<Project, "files" | "config">) {
  const read = (...paths: string[]) => Promise.all(paths.map((path) => files.read(path)));
  const [guards, reviewers, ownPrompt, additions, engineSettings] = await Promise.all([
    loadGuards(files),
    loadReviewers(files, config),
    replacedPrompt(config, read),
    read(".dangeresque/worker-prompt.local.md", ".dangeresque/AFK_WORKER_RULES.local.md"),
    readEngineSettings(files),
  ]);
  return {
    guards,
    reviewers,
    workerPrompt: ownPrompt ?? builtInWorkerPrompt,
    workerAdditions: joined(additions.map((text) => text && visibleText(text))),
    engineSettings,
  };
}

export type Rules = Awaited<ReturnType<typeof readRules>>;

async function readEngineSettings(files: Project["files"]): Promise<Pass["project"]> {
  const paths = Object.values(engines).flatMap(({ settingsFiles }) => settingsFiles);
  const texts = await Promise.all(paths.map(async (path) => [path, await files.read(path)] as const));
  return { files: Object.fromEntries(texts) };
}

function joined(texts: (string | undefined)[]): string {
  return [...new Set(texts.map((text) => text?.trim()).filter(Boolean))].join("\n\n");
}

async function replacedPrompt(
  { workerPrompt }: Config,
  read: (...paths: string[]) => Promise<(string | undefined)[]>,
) {
  if (!workerPrompt) return undefined;
  const text = (await read(`.dangeresque/${workerPrompt}`, workerPrompt)).find(
    (found) => found !== undefined,
  );
  // The command-line tool's configs name its own prompt file, which need not be in the repository.
  if (text !== undefined || workerPrompt === "worker-prompt.md") return text;
  throw wrongConfig(
    `workerPrompt names ${workerPrompt}, which is neither in .dangeresque/ nor at that path.`,
    "Commit the file, or remove `workerPrompt` to use the built-in prompt.",
  );
}
