import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join, posix } from "node:path";
import { parse as parseYaml } from "yaml";
import * as z from "zod";
import type { ProjectFiles } from "../config/project-files.ts";
import { linesOf, outline } from "../report/outline.ts";
import { clip } from "../text/clip.ts";
import { globMatcher } from "../text/globs.ts";
import { isAmongPackages } from "../toolchains/ecosystems/index.ts";
import type { Project } from "./open.ts";

const ROOT_FILES = ["CLAUDE.md", ".claude/CLAUDE.md", "AGENTS.md"];
const NESTED = /^(?!\.claude\/)(.+)\/(?:CLAUDE|AGENTS)\.md$/;
const SKILL_FILE = /^\.(?:claude|agents|codex)\/skills\/./;
const GUIDES = /^(?:(?:\.github\/|docs\/)?CONTRIBUTING(?:\.\w+)?|\.github\/copilot-instructions\.md)$/i;
/** As deep as Claude Code follows them. */
const IMPORT_DEPTH = 5;
const IMPORTED_CHARACTERS = 60_000;
const INLINE_CHARACTERS = 30_000;

/** What a repository tells coding agents, as its base commit has it. */
export interface Instructions {
  /** What holds everywhere. */
  general: string;
  /** What holds for some paths only. */
  local: { path: string; globs: string[]; text: string }[];
  /** Skills, agents and guides, to be read when they apply. */
  onDemand: { path: string; about: string }[];
  /** The files that passes may be sent to. */
  files: string[];
  agents?: Record<string, object>;
}

const words = z.union([
  z.array(z.string()),
  z.string().transform((text) => text.split(/,(?![^{]*\})/).map((each) => each.trim())),
]);
const frontMatter = z.object({
  name: z.string().optional().catch(undefined),
  description: z.string().optional().catch(undefined),
  model: z.string().optional().catch(undefined),
  paths: words.optional().catch(undefined),
  tools: words.optional().catch(undefined),
  "disable-model-invocation": z.boolean().optional().catch(undefined),
});

/** These files are written for other tools, which forgive what is not quite YAML. */
function split(text: string): z.output<typeof frontMatter> & { body: string } {
  const [, head = "", body = text] = /^---[ \t]*\n([\s\S]*?)\n---[ \t]*(?:\n|$)([\s\S]*)/.exec(text) ?? [];
  try {
    return { ...frontMatter.parse(parseYaml(head, { logLevel: "error" }) ?? {}), body };
  } catch {
    const fields = [...head.matchAll(/^([\w-]+): *(.+)$/gm)].map((match) => match.slice(1));
    return { ...frontMatter.parse(Object.fromEntries(fields)), body };
  }
}

/** `everyPath` lists all files of the commit. */
export async function readInstructions(files: ProjectFiles, everyPath: string[]): Promise<Instructions> {
  const paths = everyPath.filter((path) => path.startsWith(".") || path.endsWith(".md") || GUIDES.test(path));
  const seen = new Set<string>();
  let room = IMPORTED_CHARACTERS;
  async function withImports(path: string, text: string, depth = 0): Promise<string> {
    const prose = outline(linesOf(text)).flatMap((line) =>
      line.fence ? [] : line.text.replace(/`[^`]*`/g, ""),
    );
    const parts = [text.trim()];
    for (const [, target = ""] of prose.join("\n").matchAll(/(?<!\S)@((?:\\ |\S)+)/g)) {
      const imported = posix.join(
        posix.dirname(path),
        target.replaceAll("\\ ", " ").replace(/#.*|[.,;:)]+$/, ""),
      );
      if (/^[~/]/.test(target) || imported.startsWith("..") || seen.has(imported) || depth >= IMPORT_DEPTH)
        continue;
      const content = await files.read(imported);
      if (content === undefined || content.includes("\0")) continue;
      seen.add(imported);
      const fits = content.length <= room;
      if (fits) room -= content.length;
      parts.push(
        `## Imported: ${imported}`,
        fits
          ? await withImports(imported, content, depth + 1)
          : "It is too long to stand here. Read it in the worktree.",
      );
    }
    return parts.join("\n\n");
  }
  const readAll = async (some: string[]) =>
    (
      await Promise.all(
        some.slice(0, 200).map(async (path) => ({ path, text: (await files.read(path)) ?? "" })),
      )
    ).filter(({ text }) => text.trim());

  const roots = await readAll(ROOT_FILES);
  for (const { path } of roots) seen.add(path);
  const general: string[] = [];
  for (const { path, text } of roots)
    if (roots.find((other) => other.text === text)?.path === path)
      general.push(await withImports(path, text));
  const local: Instructions["local"] = [];
  for (const { path, text } of await readAll(
    paths.filter(
      (each) => /^\.claude\/rules\/.*\.md$/.test(each) || (NESTED.test(each) && !isAmongPackages(each)),
    ),
  )) {
    const folder = NESTED.exec(path)?.[1];
    const { paths: globs, body } = folder ? { paths: [`${folder}/**`], body: text } : split(text);
    if (seen.has(path)) continue;
    seen.add(path);
    if (globs) local.push({ path, globs, text: await withImports(path, body) });
    else general.push(await withImports(path, body));
  }

  const onDemand = paths
    .filter((path) => GUIDES.test(path))
    .map((path) => ({ path, about: "how this project wants changes made" }));
  const agents: Record<string, object> = {};
  for (const { path, text } of await readAll(
    paths.filter(
      (each) =>
        /^\.claude\/agents\/.*\.md$/.test(each) || (SKILL_FILE.test(each) && each.endsWith("/SKILL.md")),
    ),
  )) {
    const isSkill = SKILL_FILE.test(path);
    const {
      name = posix.parse(isSkill ? posix.dirname(path) : path).name,
      body,
      tools,
      model,
      ...rest
    } = split(text);
    const description = rest.description ?? body.trim().split("\n")[0] ?? "";
    if (rest["disable-model-invocation"]) continue;
    onDemand.push({
      path,
      about: `the ${isSkill ? "skill" : "agent"} ${name}: ${clip(description.replace(/\s+/g, " "), 500)}`,
    });
    // Hooks, servers and permission modes are left out: they would act outside the pass's limits.
    const agent = { description, prompt: body.trim(), tools, model };
    if (
      !isSkill &&
      description &&
      agent.prompt &&
      Buffer.byteLength(JSON.stringify({ ...agents, agent })) < 100_000
    )
      agents[name] = agent;
  }
  return {
    ...{ local, onDemand, general: general.join("\n\n") },
    files: [
      ...new Set([
        ...[...onDemand, ...local].map(({ path }) => path),
        ...paths.filter((path) => SKILL_FILE.test(path)).slice(0, 300),
      ]),
    ],
    agents: Object.keys(agents).length > 0 ? agents : undefined,
  };
}

interface Reader {
  rules: { instructions: Instructions };
  /** A folder that passes may read. */
  material: string;
}

const copyOf = (material: string, path: string) => join(material, "base", path);

/** Copies what passes are pointed to, since a worker can change the worktree's own. */
export async function copyInstructions({
  rules,
  material,
  project,
}: Reader & { project: Project }): Promise<void> {
  for (const path of rules.instructions.files.filter((each) => !each.split("/").includes(".."))) {
    const text = await project.files.read(path);
    if (text === undefined || text.includes("\0")) continue;
    await mkdir(dirname(copyOf(material, path)), { recursive: true });
    await writeFile(copyOf(material, path), text);
  }
}

/** The instructions for a pass. Given the paths that it is about, it gets only the local ones for those. */
export function notesFor({ rules: { instructions }, material }: Reader, concerned?: string[]): string {
  const local = instructions.local.filter(({ globs }) => !concerned || concerned.some(globMatcher(globs)));
  const parts = [instructions.general];
  const pointers = instructions.onDemand.map(({ path, about }) => `- ${copyOf(material, path)}: ${about}`);
  let room = INLINE_CHARACTERS;
  for (const { path, globs, text } of local) {
    if (text.length > room) pointers.push(`- ${copyOf(material, path)}: the rules for ${globs.join(", ")}`);
    else {
      room -= text.length;
      parts.push(`## For ${globs.join(", ")} only (${path})\n\n${text}`);
    }
  }
  if (pointers.length > 0) parts.push(`## Read these where they apply\n\n${pointers.join("\n")}`);
  return parts.filter(Boolean).join("\n\n");
}
