import type { ProjectFiles } from "../config/project-files.ts";
import { isObject } from "../text/json.ts";
import type { JsonLayout } from "../toolchains/ecosystems/ecosystem.ts";
import { fromEcosystems } from "../toolchains/ecosystems/index.ts";
import type { ShippedFile } from "./installation.ts";
import { SKILL_FOLDER } from "./shipped-files.ts";

const USUAL_LAYOUT: JsonLayout = { tabs: false, indentWidth: 2, lineWidth: 80 };
const OUR_FOLDERS = [".dangeresque", SKILL_FOLDER];

/** What keeps a project's formatters content with the files that `init` writes. */
export async function suitFormatters(files: ProjectFiles) {
  const needs = await Promise.all(fromEcosystems(({ formatting }) => formatting?.(files)));
  const layout = needs.find(({ jsonLayout }) => jsonLayout)?.jsonLayout ?? USUAL_LAYOUT;
  const asJson = (value: object) => {
    const withoutUndefined: unknown = JSON.parse(JSON.stringify(value));
    return `${layOut(withoutUndefined, layout, { depth: 0, taken: 0 })}\n`;
  };

  const settings: ShippedFile[] = [];
  for (const folder of OUR_FOLDERS) {
    for (const file of needs.flatMap(({ ignoreFiles }) => ignoreFiles)) {
      settings.push({
        path: `${folder}/${file.name}`,
        text: asJson(file.settings),
        upgrade: "unless edited",
      });
    }
  }
  return { asJson, settings };
}

interface Place {
  depth: number;
  /** How much of the line the value's key and comma take. */
  taken: number;
}

/** As formatters print JSON: objects open, and a list of plain values on one line where that fits. */
function layOut(value: unknown, layout: JsonLayout, { depth, taken }: Place): string {
  const isList = Array.isArray(value);
  if (!isList && !isObject(value)) return JSON.stringify(value);

  const entries = Object.entries(value);
  const items = entries.map(([name, item], index) => {
    const key = isList ? "" : `${JSON.stringify(name)}: `;
    const comma = index < entries.length - 1 ? "," : "";
    return key + layOut(item, layout, { depth: depth + 1, taken: key.length + comma.length }) + comma;
  });

  const [open, close] = isList ? "[]" : "{}";
  const oneLine = `${open}${items.join(" ")}${close}`;
  const width = depth * layout.indentWidth + taken + oneLine.length;
  const fits = !oneLine.includes("\n") && width <= layout.lineWidth;
  if (items.length === 0 || (isList && fits)) return oneLine;

  const indent = layout.tabs ? "\t" : " ".repeat(layout.indentWidth);
  const lines = items.map((item) => indent.repeat(depth + 1) + item);
  return [open, ...lines, indent.repeat(depth) + close].join("\n");
}
