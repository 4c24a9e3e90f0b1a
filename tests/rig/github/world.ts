import { generateKeyPairSync, randomBytes } from "node:crypto";
import { EventEmitter } from "node:events";
import type { Contract } from "./contract.ts";
import { Faults } from "./faults.ts";
import type { Repo } from "./repo.ts";
import type { Credential, LoggedRequest, Permissions, User } from "./state.ts";
import { repoView, userView } from "./views.ts";
import { Webhooks } from "./webhooks.ts";

export type AppManifest = { permissions: Permissions; events: string[] };
export type RepoEvent = {
  repo: Repo;
  name: string;
  action?: string;
  actor: User;
  /** Where the workflow files for this event are read. */
  readonly branch: string;
  readonly sha: string;
  readonly payload: Record<string, unknown>;
};

let keys: { publicKey: string; privateKey: string } | undefined;

/** Everything on one GitHub host. */
export class World {
  readonly repos: Repo[] = [];
  readonly tokens = new Map<string, Credential>();
  readonly requests: LoggedRequest[] = [];
  readonly downloads = new Map<string, { bytes: Buffer; type: string; repo?: Repo; redirect?: string }>();
  readonly listeners = new EventEmitter();
  readonly faults = new Faults(this.tokens);
  readonly webhooks = new Webhooks(this);
  readonly appId = 4711;
  readonly installationId = 815;
  readonly webhookSecret = randomBytes(16).toString("hex");
  private readonly users = new Map<string, User>();
  private lastId = 1000;
  private skewMs = 0;
  private lastTick = "";
  readonly appUser = this.user("dangeresque[bot]");
  readonly actionsUser = this.user("github-actions[bot]");

  constructor(
    readonly url: string,
    readonly folder: string,
    readonly contract: Contract,
    readonly manifest: AppManifest,
  ) {}

  get apiUrl(): string {
    return `${this.url}/api/v3`;
  }

  get keys(): { publicKey: string; privateKey: string } {
    keys ??= generateKeyPairSync("rsa", {
      modulusLength: 2048,
      publicKeyEncoding: { type: "spki", format: "pem" },
      privateKeyEncoding: { type: "pkcs1", format: "pem" },
    });
    return keys;
  }

  nextId(): number {
    return ++this.lastId;
  }

  /** Whole seconds, as GitHub tells time. */
  now(): string {
    return new Date(Date.now() + this.skewMs).toISOString().replace(/\.\d+/, "");
  }

  /** People are slower than tests: no two of their actions fall in the same second. */
  tick(): void {
    if (this.now() <= this.lastTick) this.skewMs += 1000;
    this.lastTick = this.now();
  }

  /** Stamps what happens inside with an earlier time. */
  backdated<T>(ms: number, act: () => T): T {
    const { skewMs, lastTick } = this;
    this.skewMs -= ms;
    this.lastTick = "";
    try {
      return act();
    } finally {
      Object.assign(this, { skewMs, lastTick });
    }
  }

  knownUser(login: string): User | undefined {
    return this.users.get(login.toLowerCase());
  }

  user(login: string): User {
    const type = login.endsWith("[bot]") ? "Bot" : "User";
    const id = login === "github-actions[bot]" ? 41898282 : this.nextId();
    const user = this.knownUser(login) ?? { id, login, type };
    this.users.set(login.toLowerCase(), user);
    return user;
  }

  repo(owner: string, name: string): Repo | undefined {
    return this.repos.find((repo) => repo.fullName.toLowerCase() === `${owner}/${name}`.toLowerCase());
  }

  mint(credential: Credential): string {
    const prefix = credential.kind === "user" ? "ghp" : "ghs";
    const token = `${prefix}_${randomBytes(credential.kind === "installation" ? 60 : 18).toString("hex")}`;
    this.tokens.set(token, credential);
    return token;
  }

  /** Tells the App, and the workflows unless a GITHUB_TOKEN caused it. */
  emit(
    repo: Repo,
    by: Credential,
    name: string,
    fields: { action?: string },
    at?: { branch: string; sha: string },
  ) {
    const whole = { ...fields, repository: repoView(repo), sender: userView(this, by.user) };
    let payload: Record<string, unknown> | undefined;
    const checked = () => {
      payload ??= this.contract.webhook(name, whole);
      return payload;
    };
    if (repo.settings.appInstalled && this.manifest.events.includes(name)) {
      const installation = { id: this.installationId, node_id: "I_1" };
      this.webhooks.send(name, fields.action, repo, () =>
        this.contract.webhook(name, { ...whole, installation }),
      );
    }
    if (by.kind === "job") return;
    const event: RepoEvent = {
      repo,
      name,
      action: fields.action,
      actor: by.user,
      branch: at?.branch ?? repo.defaultBranch,
      sha: at?.sha ?? repo.tip(repo.defaultBranch) ?? "",
      get payload() {
        return checked();
      },
    };
    this.listeners.emit("event", event);
  }
}
