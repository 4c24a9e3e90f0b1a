import { parse } from "jsonc-parser";
import * as z from "zod";
import type { ProjectFiles } from "../../config/project-files.ts";
import type { Formatting, JsonLayout } from "./ecosystem.ts";

/** `https://biomejs.dev/schemas/1.9.4/schema.json` */
const BIOME_1_SCHEMA = /schemas\/1\./;
/** `"@biomejs/biome": "^1.9.4"` */
const BIOME_1_DEPENDENCY = /"@biomejs\/biome":\s*"\D{0,2}1\b/;
/** `.commitlintrc.json` or `commitlint.config.js` */
const COMMITLINT_FILE = /^(?:\.commitlintrc(?:\.\w+)?|commitlint\.config\.\w+)$/;
/** `"commitlint": {` */
const COMMITLINT_KEY = /"commitlint"\s*:\s*\{/;

// Prettier takes any JSON file to have the pragma, so all are read as YAML.
const PRETTIER_IGNORES = { name: ".prettierrc", settings: { requirePragma: true, parser: "yaml" } };
const BIOME_IGNORES = { name: "biome.json", settings: { root: false, files: { includes: ["!**"] } } };

const biomeStyle = z.object({
  indentStyle: z.string().optional(),
  indentWidth: z.int().positive().optional(),
  lineWidth: z.int().optional(),
});
const biomeSettings = z.object({
  $schema: z.string().default(""),
  formatter: biomeStyle.optional(),
  json: z.object({ formatter: biomeStyle.optional() }).optional(),
});

/**
 * Prettier and Biome 2 obey the settings nearest to a file. Biome 1 reads only the root's, so there our JSON has to be
 * laid out as those ask.
 */
export async function formatting(files: ProjectFiles): Promise<Formatting> {
  const text = (await files.read("biome.json")) ?? (await files.read("biome.jsonc")) ?? "";
  const biome = biomeSettings.safeParse(parse(text)).data;
  const manifest = (await files.read("package.json")) ?? "";
  const isBiome1 = BIOME_1_SCHEMA.test(biome?.$schema ?? "") || BIOME_1_DEPENDENCY.test(manifest);
  if (isBiome1) return { jsonLayout: jsonLayoutOf(biome), ignoreFiles: [PRETTIER_IGNORES] };
  return { ignoreFiles: [PRETTIER_IGNORES, BIOME_IGNORES] };
}

function jsonLayoutOf(biome: z.output<typeof biomeSettings> | undefined): JsonLayout {
  const style = { ...biome?.formatter, ...biome?.json?.formatter };
  const { indentStyle = "tab", indentWidth = 2, lineWidth = 80 } = style;
  return { tabs: indentStyle === "tab", indentWidth, lineWidth };
}

export async function usesCommitlint(files: ProjectFiles, paths: string[]): Promise<boolean> {
  if (paths.some((path) => COMMITLINT_FILE.test(path))) return true;
  return COMMITLINT_KEY.test((await files.read("package.json")) ?? "");
}
