import { join } from "node:path";
import * as z from "zod";
import { mapStrings } from "../../text/json.ts";
import { shellWord } from "../../text/shell-word.ts";
import type { Confinement, Pass } from "../engine.ts";

/** Any other tool runs programs or reaches the network from the host. */
export const CONFINED_TOOLS = [
  "Bash",
  "Read",
  "Grep",
  "Glob",
  "Edit",
  "Write",
  "NotebookEdit",
  "WebSearch",
  "WebFetch",
  "Agent",
  "Skill",
  "TaskOutput",
  "TaskStop",
  "TodoWrite",
];
/** The repository's variables that are for Claude Code itself. The rest are for commands, and could steer it. */
const FOR_THE_ENGINE =
  /^(?:ANTHROPIC_|CLAUDE_CODE_(?!SHELL|TMPDIR|PROCESS|ENV)|BASH_(?:MAX|DEFAULT)_|MAX_|MCP_|DISABLE_)/;

export const engineVariables = (env: Record<string, unknown>) =>
  Object.fromEntries(Object.entries(env).filter(([name]) => FOR_THE_ENGINE.test(name)));

/** Claude Code hands each shell command, hook and MCP server to this script. Only the guards stay on the host. */
export function prefixScript(
  { guardCommand = "", cwd, scratch }: Pass,
  { launcher }: Confinement,
  env: Record<string, unknown>,
): string {
  const own = Object.entries({ ...env, CLAUDE_PROJECT_DIR: cwd, CLAUDECODE: "1" }).filter(
    ([name]) => /^[A-Za-z_]\w*$/.test(name) && !FOR_THE_ENGINE.test(name),
  );
  // Each command ends by noting its folder in a file there.
  const first = `export ${own.map(([name, value]) => `${name}=${shellWord(String(value))}`).join(" ")}; mkdir -p ${shellWord(ownTemporary(scratch))}; `;
  return `#!/bin/sh
[ "$1" = ${shellWord(guardCommand)} ] && exec /bin/sh -c "$1"
exec ${shellWord(launcher)} ${shellWord(first)}"$1"
`;
}

/** Closed to confined code, which could put links there for the engine to follow. */
export const ownTemporary = (scratch: string) => join(scratch, "tmp");

const server = z.looseObject({
  command: z.string().optional(),
  args: z.array(z.string()).default([]),
  env: z.record(z.string(), z.string()).default({}),
  url: z.string().optional(),
  type: z.string().optional(),
  headers: z.record(z.string(), z.string()).optional(),
});

/** The servers that fit the policy, with `${NAME}` filled in from what confined code may know. */
export function confinedServers(servers: Record<string, unknown>, { env: known, reaches }: Confinement) {
  const fill = (text: string) =>
    text.replace(/\$\{(\w+)(?::-([^}]*))?\}/g, (_, name: string, fallback = "") => known[name] ?? fallback);
  return Object.fromEntries(
    Object.entries(servers).flatMap(([name, given]): [string, object][] => {
      const {
        command,
        args = [],
        env = {},
        url,
        type,
        headers,
      } = mapStrings(server.safeParse(given).data, fill) ?? {};
      // The sandbox starts with an environment of its own.
      if (command)
        return [
          [
            name,
            {
              command: "env",
              args: [...Object.entries(env).map((entry) => entry.join("=")), command, ...args],
            },
          ],
        ];
      return url && reaches(url) ? [[name, { type, url, headers }]] : [];
    }),
  );
}

const hook = z.looseObject({
  type: z.string(),
  command: z.string().optional(),
  args: z.array(z.string()).optional(),
});
const hookGroup = z.looseObject({ hooks: z.array(hook) });

/** Only a hook that is a shell command goes through the script. */
export function confinedHooks(hooks: Record<string, unknown[]>, cwd: string): Record<string, unknown[]> {
  const confined = ({ args, shell: _, ...rest }: z.output<typeof hook>) => {
    const words = [rest.command ?? "", ...(args ?? [])].map((word) =>
      shellWord(word.replaceAll("${CLAUDE_PROJECT_DIR}", cwd)),
    );
    return rest.type === "http" ? [] : args ? { ...rest, command: words.join(" ") } : rest;
  };
  return Object.fromEntries(
    Object.entries(hooks).map(([event, groups]) => [
      event,
      groups
        .flatMap((group) => hookGroup.safeParse(group).data ?? [])
        .map((group) => ({ ...group, hooks: group.hooks.flatMap(confined) })),
    ]),
  );
}
