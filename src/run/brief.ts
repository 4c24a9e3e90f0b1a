import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Config } from "../config/schema.ts";
import type { Pass } from "../engines/engine.ts";
import { loadGuards } from "../gates/guards/index.ts";
import { loadReviewers } from "../gates/review/index.ts";
import { readScopeBlock } from "../gates/scope/index.ts";
import builtInWorkerPrompt from "../prompts/worker.md";
import type { StoredRun } from "../records/store.ts";
import type { Thread } from "../records/thread.ts";
import { visibleText } from "../text/markdown.ts";
import { Problem } from "../text/problem.ts";
import type { EarlierReport } from "./assignment.ts";
import type { Project, Site } from "./site.ts";

const LISTED_REPORTS = 20;
const INLINE_REPORT_CHARACTERS = 24_000;

/** All that the repository and the issue lay down for a request. Read, and refused if wrong, before any engine starts. */
export async function readBrief({ project }: Site, thread: Thread) {
  return { scopeBlock: readScopeBlock(thread), ...(await checkProject(project)) };
}

/** Reads the repository's guards, roles, prompts and rules, and throws on any that a run would refuse. */
export async function checkProject({ files, config }: Pick<Project, "files" | "config">) {
  const read = (...paths: string[]) => Promise.all(paths.map((path) => files.read(path)));
  const [guards, reviewers, ownPrompt, additions, rules, [claudeSettings, mcp, codexConfig]] =
    await Promise.all([
      loadGuards(files),
      loadReviewers(files, config),
      replacedPrompt(config, read),
      read(".dangeresque/worker-prompt.local.md", ".dangeresque/AFK_WORKER_RULES.local.md"),
      read("CLAUDE.md", ".claude/CLAUDE.md", "AGENTS.md"),
      read(".claude/settings.json", ".mcp.json", ".codex/config.toml"),
    ]);
  const engineSettings: Pass["project"] = { claudeSettings, mcp, codexConfig };
  return {
    guards,
    reviewers,
    workerPrompt: ownPrompt ?? builtInWorkerPrompt,
    workerAdditions: joined(additions.map((text) => text && visibleText(text))),
    rules: joined(rules),
    engineSettings,
  };
}

export type Brief = Awaited<ReturnType<typeof readBrief>>;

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
  throw new Problem({
    type: "config",
    message: `workerPrompt names ${workerPrompt}, which is neither in .dangeresque/ nor at that path.`,
    suggestion: "Commit the file, or remove `workerPrompt` to use the built-in prompt.",
  });
}

/** Copies the reports into `folder`. The latest investigation and the latest run are given in full. */
export async function copyEarlierReports(
  site: Site,
  history: StoredRun[],
  folder: string,
): Promise<EarlierReport[]> {
  await mkdir(folder, { recursive: true });
  const investigation = history.findLast(
    ({ record }) => record.mode === "INVESTIGATE" && record.result !== "failure",
  );
  const copies: EarlierReport[] = [];
  for (const [index, run] of history.entries()) {
    if (run !== investigation && index < history.length - LISTED_REPORTS) continue;
    const text = await site.store.report(run);
    if (!text) continue;
    const path = join(folder, `${run.stem}.md`);
    await writeFile(path, text);
    const inline = run === investigation || run === history.at(-1);
    const cut = text.length > INLINE_REPORT_CHARACTERS ? "\n[continues in the file]" : "";
    const summary = `${run.record.mode}, ${run.record.result}`;
    copies.push({ path, summary, text: inline ? text.slice(0, INLINE_REPORT_CHARACTERS) + cut : undefined });
  }
  return copies;
}
