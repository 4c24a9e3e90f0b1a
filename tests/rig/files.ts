import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { configSchema } from "../../src/config/schema.ts";
import { shippedFiles } from "../../src/init/shipped-files.ts";
import type { Files } from "./github/index.ts";

export const packageRoot = fileURLToPath(new URL("../../", import.meta.url));

export type Host = "app" | "workflow" | "both";

function folder(path: string) {
  const root = join(packageRoot, path);
  const names = readdirSync(root, { recursive: true, encoding: "utf8" });
  return names
    .filter((name) => statSync(join(root, name)).isFile())
    .map((name) => [name, readFileSync(join(root, name))] as const);
}

/** The sample repository with the workflows and the action in it, byte for byte as `init` writes them. */
export async function repositoryFiles(choices, config: unknown, files: Files): Promise<Files> {
  const checked = configSchema.safeParse(config).data ?? configSchema.parse({});
  const own = { read: async (path: string) => files[path]?.toString(), list: async () => [] };
  const shipped = (await shippedFiles(packageRoot, choices, checked, own))
    .filter(({ path }) => /^\.(github|dangeresque\/action)\//.test(path))
    .map(({ path, text }) => [path, text]);
  const all = {
    ...Object.fromEntries([...folder("tests/rig/sample"), ...shipped]),
    ".dangeresque/config.json": JSON.stringify(config, null, 2),
    ...files,
  };
  return Object.fromEntries(Object.entries(all).filter(([, content]) => content !== null));
}
