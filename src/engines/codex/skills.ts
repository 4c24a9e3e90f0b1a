import { readdir, realpath } from "node:fs/promises";
import { join } from "node:path";
import { unfitMachine } from "../../text/problem.ts";
import { LONGEST_ARGUMENT } from "../interactive.ts";
import { inlineToml } from "./toml.ts";

const FOLDERS = [".agents/skills", ".codex/skills"];
const MOST_FOLDERS = 5000;

/**
 * Codex loads a worktree's skills even when it does not trust the folder, and `$name` anywhere in a prompt
 * inserts one. They can only be switched off one by one.
 */
export async function withoutWorktreeSkills(worktree: string): Promise<string[]> {
  const queue = FOLDERS.map((folder) => join(worktree, folder));
  const seen = new Set<string>();
  const skills: string[] = [];
  for (const entry of queue) {
    const folder = await realpath(entry).catch(() => undefined);
    if (!folder || seen.has(folder) || seen.size > MOST_FOLDERS) continue;
    seen.add(folder);
    for (const child of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
      const path = join(folder, child.name);
      if (child.name.toLowerCase() === "skill.md") skills.push(`{path=${inlineToml(path)},enabled=false}`);
      else if (!child.isFile()) queue.push(path);
    }
  }
  const setting = `skills.config=[${skills.join(",")}]`;
  if (seen.size > MOST_FOLDERS || Buffer.byteLength(setting) > LONGEST_ARGUMENT) {
    throw unfitMachine(
      `${FOLDERS.join(" and ")} hold too much to keep it all out of a Codex pass.`,
      "Move some of it elsewhere, or use `engine: claude`.",
    );
  }
  return skills.length > 0 ? [setting] : [];
}
