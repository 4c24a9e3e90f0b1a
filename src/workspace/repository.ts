import { existsSync } from "node:fs";
import { join } from "node:path";
import { unfitMachine } from "../text/problem.ts";
import { removeLocks } from "./bare.ts";
import { fetchRefs } from "./fetch.ts";
import { Git, type Remote } from "./git.ts";
import { withLock } from "./lock.ts";

export interface Author {
  name: string;
  email: string;
}

export const WORKFLOW_BOT: Author = {
  name: "github-actions[bot]",
  email: "41898282+github-actions[bot]@users.noreply.github.com",
};
const NOBODY: Author = { name: "dangeresque", email: "bot@dangeresque.invalid" };

export const identityOf = ({ name, email }: Author) => ({
  GIT_AUTHOR_NAME: name,
  GIT_AUTHOR_EMAIL: email,
  GIT_COMMITTER_NAME: name,
  GIT_COMMITTER_EMAIL: email,
});
export const signOffOf = ({ name, email }: Author) => `Signed-off-by: ${name} <${email}>`;

/** For commits that are never published, so that a machine needs no git identity. */
export const identity = identityOf(NOBODY);

const FIRST_DEPTH = 4;
/** What git takes for all of the history. */
const WHOLE_DEPTH = 2 ** 31 - 1;

export const remoteRef = (branch: string) => `refs/remotes/origin/${branch}`;
export const trackBranch = (branch: string) => `+refs/heads/${branch}:${remoteRef(branch)}`;

/** The bare repository that worktrees are linked to. With `objects`, what the harness commits in them is stored there. */
export interface WorktreeHost {
  folder: string;
  objects?: string;
}

interface Parts {
  git: Git;
  state: string;
  remote?: Remote;
  isCache: boolean;
  shallow?: boolean;
  /** Unset: the repository itself. */
  host?: WorktreeHost;
}

/** A runner's clone cache, a working copy or a side clone, with the folder that holds its worktrees and locks. */
export class Repository {
  readonly git: Git;
  readonly state: string;
  readonly remote: Remote | undefined;
  /** True for the clone cache, where every ref and lock file is ours. */
  readonly isCache: boolean;
  readonly host: WorktreeHost;
  /** Set for a clone that holds only the last few commits of what it has fetched. */
  private readonly shallow: { depth: number; refspecs: Set<string> } | undefined;
  private ownAuthor: Promise<Author> | undefined;

  constructor(parts: Parts) {
    this.git = parts.git;
    this.state = parts.state;
    this.remote = parts.remote;
    this.isCache = parts.isCache;
    this.host = parts.host ?? { folder: parts.git.cwd };
    this.shallow = parts.shallow ? { depth: FIRST_DEPTH, refspecs: new Set() } : undefined;
  }

  /** The same objects under the host's refs, so that a fetch moves none of this repository's own. */
  withRefsOfHost(): Repository {
    const { state, remote, isCache, host } = this;
    const git = Git.own(
      host.folder,
      this.git.env,
      host.objects ? { GIT_OBJECT_DIRECTORY: host.objects } : {},
    );
    return new Repository({ git, state, remote, isCache, host });
  }

  exclusively<T>(action: () => Promise<T>): Promise<T> {
    return withLock(join(this.state, "repository.lock"), action);
  }

  async fetch(refspecs: string[]): Promise<void> {
    const { remote } = this;
    if (!remote) return;
    for (const refspec of refspecs) this.shallow?.refspecs.add(refspec);
    const beforeRetry = async (said: string) => {
      if (this.isCache && said.includes(".lock'")) await removeLocks(this.git.cwd);
    };
    const failure = await this.exclusively(() =>
      fetchRefs(this.git, { remote, refspecs, prune: true, depth: this.shallow?.depth, beforeRetry }),
    );
    if (!failure) return;
    throw unfitMachine(
      `Could not fetch from the repository: ${failure.why}`,
      "Check that the branch exists (`baseBranch`) and that this machine can reach the server.",
    );
  }

  /** Fetches from another repository of ours on this machine. If that is a partial clone, it gets what it lacks first. */
  async takeFrom(other: Repository, refspec: string, { depth }: { depth?: number } = {}): Promise<void> {
    const allowed = ["-c", "protocol.version=2", "-c", "protocol.file.allow=always"];
    const options = ["--quiet", "--no-tags", "--no-write-fetch-head", ...(depth ? [`--depth=${depth}`] : [])];
    await this.git.run([...allowed, "fetch", ...options, "--", other.git.cwd, refspec], {
      env: { GIT_NO_LAZY_FETCH: "0" },
    });
  }

  /** The commits of those refs that exist, by full name. A name ending in `/` lists all under it. */
  async refs(names: string[]): Promise<Map<string, string>> {
    const lines = await this.git.run(["for-each-ref", "--format=%(refname) %(objectname)", ...names]);
    return new Map(
      lines
        .split("\n")
        .filter(Boolean)
        .map((line) => line.split(" ") as [string, string]),
    );
  }

  async setRef(name: string, commit: string): Promise<void> {
    await this.git.run(["update-ref", name, commit]);
  }

  async deleteRefs(names: string[]): Promise<void> {
    if (names.length === 0) return;
    const input = names.map((name) => `delete ${name}\n`).join("");
    await this.exclusively(() => this.git.run(["update-ref", "--stdin"], { input }));
  }

  async mergeBases(one: string, other: string): Promise<string[]> {
    let found: string[] = [];
    await this.deepenUntil(async () => {
      found = (await this.git.attempt(["merge-base", "--all", one, other])).stdout
        .toString()
        .split("\n")
        .filter(Boolean);
      return found.length > 0;
    });
    return found;
  }

  /** Fetches more of a shallow clone's history until `holds`, or until it is whole. */
  async deepenUntil(holds: () => Promise<boolean>): Promise<void> {
    const { shallow } = this;
    while (
      !(await holds()) &&
      shallow &&
      shallow.depth < WHOLE_DEPTH &&
      existsSync(join(this.git.cwd, "shallow"))
    ) {
      shallow.depth = shallow.depth > 20_000 ? WHOLE_DEPTH : shallow.depth * 8;
      await this.fetch([...shallow.refspecs]);
    }
  }

  async describe(commit: string): Promise<{ tree: string; parents: string[]; message: string }> {
    const text = (await this.git.objects.read(`${commit}^{commit}`))?.content.toString();
    if (text === undefined) throw new Error(`There is no commit ${commit}.`);
    const end = `${text}\n\n`.indexOf("\n\n");
    // Like git, take only the lines that open the header.
    const [tree = "", ...parents] = /^tree \w+(?:\nparent \w+)*/.exec(text)?.[0].match(/(?<= )\w+/g) ?? [];
    return { tree, parents, message: text.slice(end).trim() };
  }

  /** Who commits: a runner as the workflow's bot, and a checkout as its person. */
  author(): Promise<Author> {
    this.ownAuthor ??= this.isCache
      ? Promise.resolve(WORKFLOW_BOT)
      : this.git.attempt(["-c", "user.useConfigOnly=true", "var", "GIT_AUTHOR_IDENT"]).then(({ stdout }) => {
          const [, name, email] = /^(.+) <(.+)>/.exec(stdout.toString()) ?? [];
          return name && email ? { name, email } : NOBODY;
        });
    return this.ownAuthor;
  }

  /** `commit`, if `tip` holds it, or the commit that it became there by being signed or given another author. */
  async twinIn(tip: string, commit: string): Promise<string | undefined> {
    if (tip === commit || (await this.git.isAncestor(commit, tip))) return commit;
    const own = await this.describe(commit).catch(() => undefined);
    if (!own) return undefined;
    const subject = own.message.split("\n")[0];
    const lines = (
      await this.git.run(["log", "--no-show-signature", "-200", "--format=%H %T %s", tip, `^${commit}`, "--"])
    ).split("\n");
    return lines.find((line) => line.includes(` ${own.tree} ${subject}`))?.split(" ")[0];
  }

  async commit(tree: string, parents: string[], message: string, author?: Author): Promise<string> {
    const args = ["commit-tree", tree, ...parents.flatMap((parent) => ["-p", parent])];
    return this.git.run(args, { input: `${message}\n`, env: identityOf(author ?? (await this.author())) });
  }

  /** The head of a pull request, if a branch of this repository holds it. A fork's gives undefined. */
  async fetchOwnPull(number: number): Promise<string | undefined> {
    if (!this.remote) return undefined;
    const pull = `refs/pull/${number}/head`;
    const listed = await this.git.run(["ls-remote", "--", this.remote.url, pull, "refs/heads/*"], {
      remote: this.remote,
    });
    const refs = listed.split("\n").map((line) => line.split("\t"));
    const head = refs.find(([, name]) => name === pull)?.[0];
    const branch = refs.find(([commit, name]) => commit === head && name?.startsWith("refs/heads/"))?.[1];
    if (!branch) return undefined;
    await this.fetch([trackBranch(branch.slice("refs/heads/".length))]);
    return head;
  }

  /** Packs the clone cache and drops old unreachable commits, when git finds it due. */
  async collectGarbage(): Promise<void> {
    await this.exclusively(() =>
      this.git.attempt(["-c", "gc.auto=6700", "-c", "gc.autoDetach=false", "gc", "--auto", "--quiet"]),
    );
  }
}
