// Usage: generate-reference.js [check]. Writes config.schema.json and the generated tables in docs/.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { parse } from "yaml";
import { importSource } from "./import-source.js";

const at = (path) => new URL(`../${path}`, import.meta.url);
const read = (path) => (existsSync(at(path)) ? readFileSync(at(path), "utf8") : "");

function withTable(text, name, table) {
  const [start, end] = [`<!-- generated: ${name} -->`, `<!-- /generated: ${name} -->`];
  if (!text.includes(start) || !text.includes(end)) throw new Error(`The markers for "${name}" are missing.`);
  return `${text.slice(0, text.indexOf(start))}${start}\n${table}\n${text.slice(text.indexOf(end))}`;
}

function inputsTable() {
  const rows = Object.entries(parse(read("action.yml")).inputs).map(([name, input]) => {
    const fallback = input.required ? "required" : input.default ? `\`${input.default}\`` : "";
    return `| \`${name}\` | ${fallback} | ${input.description.trim().replace(/\s+/g, " ")} |`;
  });
  return ["| Input | Default | Meaning |", "|---|---|---|", ...rows].join("\n");
}

const { configJsonSchema, configTable } = await importSource("config/reference.ts");
const manual = withTable(read("docs/configuration.md"), "keys", configTable());
const generated = {
  "config.schema.json": `${JSON.stringify(configJsonSchema(), null, 2)}\n`,
  "docs/configuration.md": withTable(manual, "inputs", inputsTable()),
};

for (const [path, text] of Object.entries(generated)) {
  if (read(path) === text) continue;
  if (process.argv[2] === "check") {
    console.error(`${path} is stale. Run "node scripts/generate-reference.js" and commit it.`);
    process.exitCode = 1;
  } else writeFileSync(at(path), text);
}
