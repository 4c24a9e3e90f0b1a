import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Files } from "./github/index.ts";

export const packageRoot = fileURLToPath(new URL("../../", import.meta.url));

export type Host = "app" | "workflow" | "both";

function folder(path: string, into = "") {
  const root = join(packageRoot, path);
  const names = readdirSync(root, { recursive: true, encoding: "utf8" });
  return names
    .filter((name) => statSync(join(root, name)).isFile())
    .map((name) => [into + name, readFileSync(join(root, name))] as const);
}

/** The sample repository with the shipped workflows and action in it, byte for byte. */
export function repositoryFiles(host: Host, config: unknown, files: Files): Files {
  const shipped = (path: string, into = "") => [into + path, readFileSync(join(packageRoot, path))] as const;
  const all = {
    ...Object.fromEntries([
      ...folder("tests/sandbox/sample"),
      ...folder("dist", ".dangeresque/action/dist/"),
      shipped("action.yml", ".dangeresque/action/"),
      shipped(".github/workflows/dangeresque.yml"),
      ...(host === "app" ? [] : [shipped(".github/workflows/dangeresque-trigger.yml")]),
    ]),
    ".dangeresque/config.json": JSON.stringify(config, null, 2),
    ...files,
  };
  return Object.fromEntries(Object.entries(all).filter(([, content]) => content !== null));
}
