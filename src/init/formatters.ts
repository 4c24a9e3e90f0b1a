import { parse } from "jsonc-parser";
import * as z from "zod";
import type { ProjectFiles } from "../config/project-files.ts";
import { isObject } from "../text/json.ts";
import type { ShippedFile } from "./installation.ts";
import { SKILL_FOLDER } from "./shipped-files.ts";

const style = z.object({
  indentStyle: z.string().optional(),
  indentWidth: z.int().positive().optional(),
  lineWidth: z.int().optional(),
});
const biomeSettings = z.object({
  $schema: z.string().default(""),
  formatter: style.optional(),
  json: z.object({ formatter: style.optional() }).optional(),
});

/**
 * What keeps a project's formatters content with the files that `init` writes. Prettier and Biome 2 obey the settings
 * nearest to a file. Biome 1 reads only the root's, so there the JSON is laid out as those ask.
 */
export async function suitFormatters(files: ProjectFiles) {
  const text = (await files.read("biome.json")) ?? (await files.read("biome.jsonc")) ?? "";
  const biome = biomeSettings.safeParse(parse(text)).data;
  const isBiome1 =
    /schemas\/1\./.test(biome?.$schema ?? "") ||
    /"@biomejs\/biome":\s*"\D{0,2}1\b/.test((await files.read("package.json")) ?? "");
  const wanted: z.output<typeof style> = isBiome1
    ? { indentStyle: "tab", ...biome?.formatter, ...biome?.json?.formatter }
    : {};
  const layout = {
    tabs: wanted.indentStyle === "tab",
    size: wanted.indentWidth ?? 2,
    width: wanted.lineWidth ?? 80,
  };
  const asJson = (value: object) => `${layOut(JSON.parse(JSON.stringify(value)), layout, 0, 0)}\n`;

  const passOver = (path: string, settings: object): ShippedFile => ({
    path,
    text: asJson(settings),
    upgrade: "unless edited",
  });
  // Prettier takes any JSON file to have the pragma, so all are read as YAML.
  const prettier = { requirePragma: true, parser: "yaml" };
  const settings = [".dangeresque", SKILL_FOLDER].flatMap((folder) => [
    passOver(`${folder}/.prettierrc`, prettier),
    ...(isBiome1 ? [] : [passOver(`${folder}/biome.json`, { root: false, files: { includes: ["!**"] } })]),
  ]);
  return { asJson, settings };
}

/** As both formatters print JSON: objects open, and a list of plain values on one line where that fits. */
function layOut(
  value: unknown,
  layout: { tabs: boolean; size: number; width: number },
  depth: number,
  taken: number,
): string {
  const isList = Array.isArray(value);
  if (!isList && !isObject(value)) return JSON.stringify(value);
  const entries = Object.entries(value);
  const items = entries.map(([name, item], index) => {
    const label = isList ? "" : `${JSON.stringify(name)}: `;
    return label + layOut(item, layout, depth + 1, label.length + (index < entries.length - 1 ? 1 : 0));
  });
  const [open, close] = isList ? "[]" : "{}";
  const line = `${open}${items.join(", ")}${close}`;
  const fits = !line.includes("\n") && depth * layout.size + taken + line.length <= layout.width;
  if (items.length === 0 || (isList && fits)) return line;
  const indent = (level: number) => `\n${(layout.tabs ? "\t" : " ".repeat(layout.size)).repeat(level)}`;
  return `${open}${items.map((item) => indent(depth + 1) + item).join(",")}${indent(depth)}${close}`;
}
