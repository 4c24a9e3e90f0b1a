import type { ProjectFiles } from "../config/project-files.ts";
import { decodeText } from "../text/decode.ts";
import { type GitHub, orMissing } from "./client.ts";

/** The repository's settings as they are on a branch (by default, the default branch), without a clone. */
export function filesOnGitHub({ api, owner, repo }: GitHub, ref?: string): ProjectFiles {
  const get = async (path: string) =>
    (await orMissing(api.repos.getContent({ owner, repo, path, ...(ref && { ref }) })))?.data;
  return {
    async read(path) {
      const file = await get(path);
      return file && "content" in file ? decodeText(Buffer.from(file.content, "base64")) : undefined;
    },
    async list(folder) {
      const entries = await get(folder);
      return Array.isArray(entries)
        ? entries.filter(({ type }) => type === "file").map(({ path }) => path)
        : [];
    },
  };
}
