import { join } from "node:path";
import { Actions } from "./actions.ts";
import { type Files, filesIn, GitStore } from "./git-store.ts";
import { Person } from "./person.ts";
import { found, Refusal } from "./refusal.ts";
import {
  type CheckRun,
  type Comment,
  type Issue,
  isPull,
  type Label,
  type Pull,
  type Push,
  type Role,
  type Runner,
  type Settings,
  type WorkflowRun,
} from "./state.ts";
import type { World } from "./world.ts";

export type RepoOptions = {
  owner?: string;
  name?: string;
  defaultBranch?: string;
  private?: boolean;
  /** A folder whose files make the first commit, together with `files`. */
  from?: string;
  files?: Files;
  people?: Record<string, Role>;
  settings?: Partial<Settings>;
};

/** One repository: its state, and the ways a test looks at it. */
export class Repo extends GitStore {
  readonly id: number;
  readonly owner: string;
  readonly name: string;
  readonly defaultBranch: string;
  readonly private: boolean;
  readonly people: Record<string, Role>;
  readonly settings: Settings;
  /** Pull requests too: they share the numbers. */
  readonly issues: Issue[] = [];
  readonly labels: Label[] = [];
  readonly checks: CheckRun[] = [];
  readonly runs: WorkflowRun[] = [];
  readonly runners: Runner[] = [];
  readonly variables: Record<string, string> = {};
  readonly secrets: Record<string, string> = {};
  /** What the organisation has, and who may see it. A runner's `group` is open to this repository or not. */
  readonly organisation = {
    admins: [] as string[],
    runners: [] as (Runner & { group: "open" | "closed" })[],
  };
  /** The state of each workflow that is switched off, by its path. */
  readonly disabledWorkflows = new Map<string, string>();
  /** What the next pushes are rejected with, as in a fault of GitHub's. */
  readonly pushFaults: string[] = [];
  /** Every change of a ref since the first commit, however it was made. */
  readonly pushes: Push[] = [];
  /** Git LFS objects by id. */
  readonly largeFiles = new Map<string, Buffer>();
  readonly actions = new Actions(this);

  constructor(
    readonly world: World,
    options: RepoOptions,
  ) {
    const { owner = "acme", name = "shop", defaultBranch = "main" } = options;
    super(join(world.folder, owner, `${name}.git`), defaultBranch);
    this.id = world.nextId();
    this.owner = owner;
    this.name = name;
    this.defaultBranch = defaultBranch;
    this.private = options.private ?? true;
    this.people = { ...(options.people ?? { maria: "admin" }) };
    for (const login of Object.keys(this.people)) world.user(login);
    this.settings = {
      appInstalled: true,
      draftsAllowed: true,
      actionsMayOpenPulls: true,
      returnsRunDetails: true,
      protectedBranches: [],
      mayMergeWorkflows: true,
      requireSignatures: false,
      restSigns: true,
      ...options.settings,
    };
    const files = options.from ? { ...filesIn(options.from), ...options.files } : options.files;
    this.writeCommit({
      ref: `refs/heads/${defaultBranch}`,
      author: Object.keys(this.people)[0] ?? owner,
      message: "Start the project",
      files: files ?? { "README.md": `# ${name}\n` },
    });
  }

  get fullName(): string {
    return `${this.owner}/${this.name}`;
  }

  get htmlUrl(): string {
    return `${this.world.url}/${this.fullName}`;
  }

  get apiUrl(): string {
    return `${this.world.apiUrl}/repos/${this.fullName}`;
  }

  get cloneUrl(): string {
    return `${this.htmlUrl}.git`;
  }

  get pulls(): Pull[] {
    return this.issues.filter(isPull);
  }

  /** Anyone may be named; those not in `people` have no access of their own. */
  as(login: string): Person {
    return new Person(this, this.world.user(login));
  }

  issue(number: number): Issue {
    const issue = found(this.issues[number - 1]);
    if (issue.deleted) throw new Refusal(410, "This issue was deleted");
    return issue;
  }

  pull(number: number): Pull {
    return found(this.pulls.find((pull) => pull.number === number));
  }

  thread(number: number): Comment[] {
    return found(this.issues[number - 1]).comments;
  }

  diff(pullNumber: number): string {
    const pull = this.pull(pullNumber);
    return this.git("diff", "-M", `${pull.baseSha}...${pull.headSha}`);
  }

  /** A failed assertion prints the repository's name, not the whole host behind it. */
  toJSON(): string {
    return this.fullName;
  }
}
