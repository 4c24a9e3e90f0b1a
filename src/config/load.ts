import { wrongConfig } from "../text/problem.ts";
import { checkSettings } from "./check.ts";
import { fromCliTool } from "./cli-tool.ts";
import type { Environment } from "./environment.ts";
import type { ProjectFiles } from "./project-files.ts";
import { type Config, configSchema, type EngineName, engineName } from "./schema.ts";
import { type ConfigFile, settingsIfAny } from "./syntax.ts";

export const CONFIG_PATH = ".dangeresque/config.json";
const candidates = [CONFIG_PATH, ".dangeresque/config.yml", ".dangeresque/config.yaml"];

export interface LoadedConfig {
  config: Config;
  warnings: string[];
  /** Absent when the repository has no config file. */
  path?: string;
}

/** The repository's config files, the one that counts first. */
export async function findConfigFiles(files: Pick<ProjectFiles, "read">): Promise<ConfigFile[]> {
  const texts = await Promise.all(candidates.map((path) => files.read(path)));
  return candidates.flatMap((path, index) => {
    const text = texts[index];
    return text === undefined ? [] : [{ path, text }];
  });
}

export async function loadConfig(files: Pick<ProjectFiles, "read">, env: Environment): Promise<LoadedConfig> {
  const engine = engineFrom(env.DANGERESQUE_ENGINE);
  const [file, ...ignored] = await findConfigFiles(files);
  const settings = file ? settingsIfAny(file) : {};
  const translated = fromCliTool(settings ?? {}, engine);
  const path = file?.path ?? CONFIG_PATH;
  const { config, warnings } = checkSettings(path, translated.settings);

  const defaults = configSchema.parse({});
  return {
    config: {
      ...config,
      engine: engine ?? config.engine,
      // As in the command-line tool, listing one tool must not take away the others.
      allowedTools: [...new Set([...defaults.allowedTools, ...config.allowedTools])],
      disallowedTools: [...new Set([...defaults.disallowedTools, ...config.disallowedTools])],
    },
    warnings: [
      ...(settings ? [] : [emptyWarning(path)]),
      ...ignored.map((other) => `${other.path} is ignored, because ${path} exists. Keep one of them.`),
      ...translated.warnings.map((warning) => `${path}: ${warning}`),
      ...warnings,
    ],
    path: file?.path,
  };
}

const emptyWarning = (path: string) =>
  `${path} holds no settings, so the defaults apply and no verify command runs. Add your settings, or write {} in it to keep the defaults.`;

function engineFrom(variable: string | undefined): EngineName | undefined {
  if (!variable?.trim()) return undefined;
  const named = engineName.safeParse(variable.trim().toLowerCase());
  if (named.success) return named.data;
  throw wrongConfig(
    `DANGERESQUE_ENGINE must be one of ${engineName.options.join(", ")}, not "${variable}".`,
    "For example: DANGERESQUE_ENGINE=codex. Unset it to use the config's engine.",
  );
}
