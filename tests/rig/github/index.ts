import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parse } from "yaml";
import { Contract, Validator } from "./contract.ts";
import { loadDescription } from "./description.ts";
import { installHooks } from "./git-http.ts";
import { Repo, type RepoOptions } from "./repo.ts";
import { routes } from "./routes/index.ts";
import { serve } from "./server.ts";
import type { WorkflowRun } from "./state.ts";
import type { Delivery } from "./webhooks.ts";
import { type AppManifest, type RepoEvent, World } from "./world.ts";

export type { Files } from "./git-store.ts";
export type { Person } from "./person.ts";
export type * from "./state.ts";
export type { Delivery, Repo, RepoEvent, RepoOptions };
export type GitHubStandIn = Awaited<ReturnType<typeof startGitHub>>;

type Events = {
  /** Anything that may start a workflow. What a GITHUB_TOKEN did is not among it. */
  event: RepoEvent;
  /** A dispatch was accepted, or a run is to be run again. */
  dispatch: { repo: Repo; run: WorkflowRun };
  /** The listener ends the run. With no listener it ends at once. */
  cancel: { repo: Repo; run: WorkflowRun };
};

let validator: Validator | undefined;

/** A GitHub Enterprise Server on loopback, with one App whose permissions and events are those of app.yml. */
export async function startGitHub(options: { app?: AppManifest; packageRoot?: string } = {}) {
  const packageRoot = options.packageRoot ?? findPackageRoot(dirname(fileURLToPath(import.meta.url)));
  validator ??= new Validator(loadDescription(packageRoot, Object.keys(routes)));
  const manifest = options.app ?? readManifest(packageRoot);

  const server = createServer({ keepAliveTimeout: 600_000 });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const folder = mkdtempSync(join(tmpdir(), "dangeresque-github-"));
  const world = new World(`http://${host}`, folder, new Contract(validator), manifest);
  server.on("request", (request, response) => serve(world, request, response));
  const { violations } = world.contract;

  return {
    host,
    url: world.url,
    apiUrl: world.apiUrl,
    graphqlUrl: `${world.url}/api/graphql`,
    faults: world.faults,
    requests: world.requests,
    /** Breaches of GitHub's descriptions by either side, and calls of routes that are not served. */
    violations,

    app: {
      login: world.appUser.login,
      installationId: world.installationId,
      /** What Probot needs to be this App. */
      get env() {
        return {
          APP_ID: `${world.appId}`,
          PRIVATE_KEY: world.keys.privateKey,
          WEBHOOK_SECRET: world.webhookSecret,
          GHE_HOST: host,
          GHE_PROTOCOL: "http",
        };
      },
      /** Replicas take turns. With none, the App is down and deliveries fail. */
      deliverTo(...urls: string[]): void {
        world.webhooks.urls = urls;
      },
      deliveries: world.webhooks.log,
      redeliver: (delivery: Delivery) => world.webhooks.redeliver(delivery),
    },

    createRepo(repoOptions: RepoOptions = {}): Repo {
      const repo = new Repo(world, repoOptions);
      installHooks(repo);
      world.repos.push(repo);
      return repo;
    },

    on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): void {
      world.listeners.on(name, listener);
    },

    /** Stamps what is done inside as having happened that long ago. */
    backdated: <T>(ms: number, act: () => T): T => world.backdated(ms, act),

    /** Every webhook so far has been answered or has failed. */
    settled: () => world.webhooks.settled(),

    /** Waits for a truthy answer, and gives it. A violation ends the wait, being the likely reason for it. */
    async until<T>(condition: () => T, timeoutMs = 120_000): Promise<NonNullable<T>> {
      for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(20)) {
        const answer = condition();
        if (answer) return answer;
        assertNone(violations);
      }
      throw new Error(`Still not true after ${timeoutMs} ms: ${condition}`);
    },

    /** Throws if there were violations, so that no test passes over one. */
    async close(): Promise<void> {
      world.webhooks.urls = [];
      world.faults.clear();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
      assertNone(violations);
    },
  };
}

function assertNone(violations: string[]): void {
  if (violations.length > 0) throw new Error(`Not GitHub's API:\n${[...new Set(violations)].join("\n")}`);
}

function readManifest(packageRoot: string): AppManifest {
  const manifest = parse(readFileSync(join(packageRoot, "app.yml"), "utf8"));
  return { permissions: manifest.default_permissions, events: manifest.default_events };
}

/** Searched for, since the demo runs this file from a bundle elsewhere in the package. */
function findPackageRoot(folder: string): string {
  if (existsSync(join(folder, "tests/package.json"))) return folder;
  if (dirname(folder) === folder)
    throw new Error("Pass packageRoot to startGitHub: it is outside the package.");
  return findPackageRoot(dirname(folder));
}
