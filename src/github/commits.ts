import * as z from "zod";
import { messageOf } from "../text/problem.ts";
import { REPEATABLE } from "./calls.ts";
import type { GitHub } from "./client.ts";
import { orMissing, statusOf } from "./client.ts";

/** A commit for GitHub to make. It signs only one that names no author. */
export interface WantedCommit {
  message: string;
  parents: string[];
  /** The first parent's tree, and how the commit's differs from it. */
  baseTree?: string;
  edits: { path: string; mode: string; id?: string; content?: Buffer; isText?: boolean }[];
}

export interface Made {
  id: string;
  verified: boolean;
}

/** Through the REST API, which takes any tree and any number of parents. */
export async function createCommit(
  { api, owner, repo }: GitHub,
  { message, parents, baseTree, edits }: WantedCommit,
): Promise<Made> {
  // These calls only store objects, so repeating one does no harm.
  const on = { owner, repo, request: REPEATABLE };
  const entries = [];
  for (const { path, mode, id, content, isText } of edits) {
    if (content && !isText)
      await api.git.createBlob({ ...on, content: content.toString("base64"), encoding: "base64" });
    const type = mode === "160000" ? ("commit" as const) : ("blob" as const);
    entries.push({
      path,
      type,
      mode: mode as "100644",
      ...(isText ? { content: content?.toString() } : { sha: id ?? null }),
    });
  }
  const tree =
    entries.length > 0
      ? (await api.git.createTree({ ...on, base_tree: baseTree, tree: entries })).data.sha
      : (baseTree ?? "");
  const { data } = await api.git.createCommit({ ...on, message, tree, parents });
  return { id: data.sha, verified: data.verification.verified };
}

const answer = z.object({
  createCommitOnBranch: z.object({
    commit: z.object({ oid: z.string(), signature: z.object({ isValid: z.boolean() }).nullable() }),
  }),
});

/** Through GraphQL, which signs for any token, but knows no file modes and only adds to the tip of `branch`. */
export async function createCommitOnBranch(
  { api, owner, repo }: GitHub,
  branch: string,
  { message, parents, edits }: WantedCommit,
): Promise<Made> {
  const [headline = "", ...body] = message.split("\n");
  const input = {
    branch: { repositoryNameWithOwner: `${owner}/${repo}`, branchName: branch },
    expectedHeadOid: parents[0],
    message: { headline, body: body.join("\n").trim() },
    fileChanges: {
      additions: edits.flatMap(({ path, id, content }) =>
        id ? { path, contents: content?.toString("base64") ?? "" } : [],
      ),
      deletions: edits.flatMap(({ path, id }) => (id ? [] : { path })),
    },
  };
  const mutation =
    "mutation($input: CreateCommitOnBranchInput!) { createCommitOnBranch(input: $input) { commit { oid signature { isValid } } } }";
  const { oid, signature } = answer.parse(await api.graphql(mutation, { input })).createCommitOnBranch.commit;
  return { id: oid, verified: signature?.isValid ?? false };
}

/** The account behind the token, with the address by which GitHub links a commit to it. */
export async function tokenAuthor({ api }: GitHub, host: string): Promise<{ name: string; email: string }> {
  const { viewer } = z
    .object({ viewer: z.object({ login: z.string(), databaseId: z.int() }) })
    .parse(await api.graphql("query { viewer { login databaseId } }"));
  return { name: viewer.login, email: `${viewer.databaseId}+${viewer.login}@users.noreply.${host}` };
}

/** A private repository on the Free plan can have no rulesets: "Upgrade to GitHub Pro or make this repository public". */
const isNotInPlan = (error: unknown) =>
  statusOf(error) === 403 && /upgrade to github/i.test(messageOf(error));

/** Whether a ruleset demands signed commits on a branch, which need not exist. */
export async function demandsSignatures({ api, owner, repo }: GitHub, branch: string): Promise<boolean> {
  const rules = await orMissing(
    api.paginate("GET /repos/{owner}/{repo}/rules/branches/{branch}", { owner, repo, branch, per_page: 100 }),
  ).catch((error) => (isNotInPlan(error) ? [] : Promise.reject(error)));
  return rules?.some(({ type }) => type === "required_signatures") ?? false;
}
