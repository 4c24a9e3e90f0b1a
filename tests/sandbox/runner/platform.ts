import type { startGitHub } from "../github/index.ts";

export type GitHub = Awaited<ReturnType<typeof startGitHub>>;
export type Repo = ReturnType<GitHub["createRepo"]>;
