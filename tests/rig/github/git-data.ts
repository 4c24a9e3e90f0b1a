import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { demand } from "./access.ts";
import { found, Refusal } from "./refusal.ts";
import type { Repo } from "./repo.ts";
import { created, type Incoming, inRepo, ok, type Reply, type Routes } from "./routes/route.ts";
import type { Credential } from "./state.ts";

const blob = (repo: Repo, content: Buffer) =>
  repo.bytes(["hash-object", "-w", "--stdin"], content).toString().trim();

function tree(repo: Repo, base: string | undefined, entries): string {
  const env = { ...repo.env, GIT_INDEX_FILE: join(repo.gitDir, "api-index") };
  const git = (args: string[], input = "") =>
    execFileSync("git", args, { env, input, stdio: "pipe" }).toString().trim();
  try {
    git(["read-tree", base ?? "--empty"]);
    const lines = entries.map(({ path, mode, sha, content }) =>
      sha === null
        ? `0 ${"0".repeat(40)}\t${path}\0`
        : `${mode} ${sha ?? blob(repo, Buffer.from(content))}\t${path}\0`,
    );
    git(["update-index", "-z", "--index-info"], lines.join(""));
    return git(["write-tree"]);
  } catch {
    throw new Refusal(422, "tree.sha is not a valid blob");
  } finally {
    rmSync(env.GIT_INDEX_FILE, { force: true });
  }
}

/** The signature is a mark that only the stand-in writes. */
function commit(repo: Repo, { user }: Credential, wanted, signed: boolean): string {
  const when = `${Math.floor(Date.now() / 1000)} +0000`;
  const lines = [
    `tree ${wanted.tree}`,
    ...(wanted.parents ?? []).map((parent) => `parent ${parent}`),
    `author ${user.login} <${user.id}+${user.login}@users.noreply.github.com> ${when}`,
    `committer GitHub <noreply@github.com> ${when}`,
    ...(signed ? [`gpgsig stand-in ${repo.world.nextId()}`] : []),
  ];
  return repo
    .bytes(
      ["hash-object", "-t", "commit", "-w", "--stdin"],
      Buffer.from(`${lines.join("\n")}\n\n${wanted.message}\n`),
    )
    .toString()
    .trim();
}

export const gitDataRoutes: Routes = {
  "git/create-blob": inRepo("contents:write", ({ repo, body }) =>
    created({ sha: blob(repo, Buffer.from(body.content, body.encoding ?? "utf-8")) }),
  ),
  "git/create-tree": inRepo("contents:write", ({ repo, body }) =>
    created({ sha: tree(repo, body.base_tree, body.tree) }),
  ),
  "git/create-commit": inRepo("contents:write", ({ repo, body, by }) => {
    const verified = repo.settings.restSigns && by.kind !== "user" && !body.author && !body.committer;
    return created({ sha: commit(repo, by, body, verified), verification: { verified } });
  }),
  "repos/get-branch-rules": inRepo("metadata:read", ({ repo }) =>
    ok(repo.settings.requireSignatures ? [{ type: "required_signatures" }] : []),
  ),
};

/** It always signs, and every file that it writes is a plain one. */
export function createCommitOnBranch(
  repo: Repo,
  by: Credential,
  { branch: { branchName }, expectedHeadOid, message, fileChanges },
) {
  demand(repo, by, "contents:write");
  if (found(repo.tip(branchName)) !== expectedHeadOid)
    throw new Refusal(422, "Expected branch to point to another commit");
  const made = tree(repo, expectedHeadOid, [
    ...fileChanges.deletions.map(({ path }) => ({ path, sha: null })),
    ...fileChanges.additions.map(({ path, contents }) => ({
      path,
      mode: "100644",
      sha: blob(repo, Buffer.from(contents, "base64")),
    })),
  ]);
  const oid = commit(
    repo,
    by,
    { tree: made, parents: [expectedHeadOid], message: `${message.headline}\n\n${message.body}` },
    true,
  );
  repo.git("update-ref", `refs/heads/${branchName}`, oid);
  return {
    __typename: "Payload",
    commit: { __typename: "Commit", oid, signature: { __typename: "GpgSignature", isValid: true } },
  };
}

/** Git LFS's batch API, and the transfers that it points to. */
export function serveLargeFiles(
  repo: Repo,
  name: string,
  { by, method, bytes, url, headers }: Incoming,
): Reply {
  if (by.kind === "anonymous") throw new Refusal(401, "Authentication required");
  const batch = name === "batch" && JSON.parse(bytes.toString());
  demand(repo, by, method === "PUT" || batch.operation === "upload" ? "contents:write" : "contents:read");
  if (method === "PUT") repo.largeFiles.set(createHash("sha256").update(bytes).digest("hex"), bytes);
  if (!batch)
    return { status: 200, body: method === "PUT" ? Buffer.alloc(0) : found(repo.largeFiles.get(name)) };
  const objects = batch.objects.map(({ oid, size }) => ({
    ...{ oid, size, authenticated: true },
    actions: {
      [batch.operation]: {
        href: url.href.replace(/batch$/, oid),
        header: { Authorization: headers.authorization },
      },
    },
  }));
  return { status: 200, headers: { "content-type": "application/vnd.git-lfs+json" }, body: { objects } };
}
