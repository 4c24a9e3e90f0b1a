import { spawn } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { may } from "./access.ts";
import { refChanged } from "./pulls.ts";
import { Refusal } from "./refusal.ts";
import type { Repo } from "./repo.ts";
import type { Incoming, Reply } from "./routes/route.ts";

// A workflow file may be pushed without the permission only if some branch already has it, byte for byte.
// For a branch that is new or rewritten, that goes for every file in which it differs from the default branch.
const UPDATE_HOOK = `#!/bin/sh
ref=$1 before=$2 after=$3
[ -n "$FAULT" ] && echo "$FAULT" && exit 1
case " $PROTECTED_REFS " in *" $ref "*)
  echo "error: GH006: Protected branch update failed for $ref."; exit 1
esac
case $after in *[!0]*) ;; *) exit 0 ;; esac
case $REQUIRE_SIGNATURES$ref in 1refs/heads/*)
  for commit in $(git rev-list "$after" --not --branches); do
    git cat-file commit "$commit" | grep -q '^gpgsig ' && continue
    echo "error: GH013: Repository rule violations found for $ref. Commits must have verified signatures."; exit 1
  done
esac
[ -n "$MAY_PUSH_WORKFLOWS" ] && exit 0
refuse() {
  echo "refusing to allow a GitHub App to create or update workflow \\\`$1\\\` without \\\`workflows\\\` permission"
  exit 1
}
if [ -z "$MAY_MERGE_WORKFLOWS" ]; then
  merged=$(git log --format= --name-only --merges -m --first-parent "$after" --not --branches -- .github/workflows | head -1)
  [ -n "$merged" ] && refuse "$merged"
fi
touched=$(git log --format= --name-only --no-renames -c "$after" --not --branches -- .github/workflows)
case $ref in refs/heads/*)
  git merge-base --is-ancestor "$before" "$after" 2>/dev/null ||
    touched="$touched
$(git diff --name-only --no-renames --diff-filter=d HEAD "$after" -- .github/workflows)"
esac
[ -z "$touched" ] && exit 0
echo "$touched" | while IFS= read -r path; do
  [ -z "$path" ] && continue
  blob=$(git rev-parse -q --verify "$after:$path") || refuse "$path"
  git for-each-ref --format="%(objectname):$path" refs/heads | git cat-file --batch-check | grep -q "^$blob" || refuse "$path"
done
`;
const POST_RECEIVE_HOOK = '#!/bin/sh\ncat > "$PUSH_LOG"\n';

export function installHooks(repo: Repo): void {
  writeFileSync(join(repo.gitDir, "hooks/update"), UPDATE_HOOK, { mode: 0o755 });
  writeFileSync(join(repo.gitDir, "hooks/post-receive"), POST_RECEIVE_HOOK, { mode: 0o755 });
}

/** Git's smart HTTP protocol, served by git itself once the token has been checked. */
export async function serveGit(repo: Repo | undefined, service: string, request: Incoming): Promise<Reply> {
  const { by, url, headers, world } = request;
  const pushing = `${service}${url.search}`.includes("git-receive-pack");
  if (!repo || !may(repo, by, pushing ? "contents:write" : "contents:read")) {
    if (by.kind === "anonymous") throw new Refusal(401, "Authentication required");
    if (!repo || !may(repo, by, "contents:read")) throw new Refusal(404, "Repository not found.");
    throw new Refusal(403, `Permission to ${repo.fullName}.git denied to ${by.user.login}.`);
  }
  const pushLog = join(repo.gitDir, `push-${world.nextId()}`);
  const { GIT_DIR: _, ...env } = repo.env;
  const backend = spawn("git", ["http-backend"], {
    stdio: ["pipe", "pipe", "ignore"],
    env: {
      ...env,
      GIT_PROJECT_ROOT: world.folder,
      GIT_HTTP_EXPORT_ALL: "1",
      GIT_PROTOCOL: String(headers["git-protocol"] ?? ""),
      PATH_INFO: `/${repo.fullName}.git/${service}`,
      QUERY_STRING: url.search.slice(1),
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: headers["content-type"] ?? "",
      HTTP_CONTENT_ENCODING: headers["content-encoding"] ?? "",
      MAY_PUSH_WORKFLOWS: may(repo, by, "workflows:write") ? "1" : "",
      MAY_MERGE_WORKFLOWS: repo.settings.mayMergeWorkflows ? "1" : "",
      FAULT: (service === "git-receive-pack" && repo.pushFaults.shift()) || "",
      PROTECTED_REFS: repo.settings.protectedBranches.map((branch) => `refs/heads/${branch}`).join(" "),
      REQUIRE_SIGNATURES: repo.settings.requireSignatures ? "1" : "",
      PUSH_LOG: pushLog,
    },
  });
  // A backend that refuses early closes its input; its output says why.
  backend.stdin.on("error", () => {}).end(request.bytes);
  const output = await buffer(backend.stdout);

  if (existsSync(pushLog)) {
    for (const line of readFileSync(pushLog, "utf8").trim().split("\n")) {
      const [before, after, ref] = line.split(" ");
      refChanged(repo, by, { ref, before, after });
    }
    rmSync(pushLog);
  }
  const end = output.indexOf("\r\n\r\n");
  const lines = output.subarray(0, end).toString().split("\r\n");
  const { Status: status = "200", ...rest } = Object.fromEntries(lines.map((line) => line.split(": ")));
  return { status: Number.parseInt(status, 10), headers: rest, body: output.subarray(end + 4) };
}
