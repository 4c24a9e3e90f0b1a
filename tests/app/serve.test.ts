import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFailed, onTestFinished, test } from "vitest";
import { AppProcess } from "../rig/app-process.ts";
import { repositoryFiles } from "../rig/files.ts";
import { startGitHub } from "../rig/github/index.ts";

const RUN_WORKFLOW = ".github/workflows/dangeresque.yml";
const PERMISSION = "repos/get-collaborator-permission-level";

function appIn(env: Record<string, string>) {
  const folder = mkdtempSync(join(tmpdir(), "dangeresque-app-"));
  const app = new AppProcess(folder, { HOME: folder, ...env });
  onTestFailed(() => console.error(app.log));
  onTestFinished(async () => {
    await app.stop();
    rmSync(folder, { recursive: true });
  });
  return app;
}

/** The App and GitHub, with no runner: a dispatched run stays queued. */
async function installedApp(env = {}) {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  const workflow = (await repositoryFiles({ app: true }, {}, {}))[RUN_WORKFLOW];
  const repo = github.createRepo({ files: { [RUN_WORKFLOW]: workflow } });
  const app = appIn({ ...github.app.env, ...env });
  await app.start();
  github.app.deliverTo(app.webhookUrl);
  const maria = repo.as("maria");
  const issue = maria.openIssue({ title: "Wrong total" }).number;
  const replies = () => repo.thread(issue).flatMap(({ user, body }) => (user.type === "Bot" ? [body] : []));
  const calls = (operation: RegExp) => github.requests.filter((request) => operation.test(request.operation));
  return { github, repo, app, maria, issue, replies, calls };
}

test("webhooks are answered before the API is, cost nothing when idle, and share one token until it expires", async () => {
  const { github, repo, app, maria, issue, replies, calls } = await installedApp();
  maria.comment(issue, "Type `/stage TEST` to start.");
  maria.label(issue, "bug");
  await github.settled();
  expect(await app.isRouting()).toBe(false);
  expect(calls(/^(?!apps\/list-webhook-deliveries)/)).toEqual([]);

  const slow = github.faults.hold({ operation: PERMISSION });
  maria.comment(issue, "/stage TEST");
  maria.comment(issue, "/stage VERIFY");
  await slow.reached;
  await github.settled();
  expect(new Set(github.app.deliveries.map(({ statusCode }) => statusCode))).toEqual(new Set([200]));
  slow.release();
  await github.until(() => repo.runs.length === 2);
  expect(calls(/access-token/)).toHaveLength(1);

  github.faults.expireTokens("installation");
  github.faults.fail({
    operation: "repos/get-content",
    status: 403,
    message: "Resource not accessible",
    times: 99,
  });
  maria.comment(issue, "/stage REFACTOR");
  expect(await github.until(() => replies()[2])).toMatch(/FAIL.*Resource not accessible/);
  expect(calls(/access-token/)).toHaveLength(2);
});

test("nothing is lost when the App is stopped, killed or down", async () => {
  const { github, repo, app, maria, issue, replies } = await installedApp({
    DANGERESQUE_REDELIVERY_SECONDS: "1",
  });
  const askAndHold = async (body: string) => {
    const held = github.faults.hold({ operation: PERMISSION });
    maria.comment(issue, body);
    await Promise.all([held.reached, github.settled()]);
    return held;
  };

  const first = await askAndHold("/stage INVESTIGATE");
  const stopping = app.stop("SIGTERM");
  await github.until(() => app.log.includes("Stopping"));
  first.release();
  await stopping;
  expect(repo.runs).toHaveLength(1);

  maria.label(issue, "dangeresque:test");
  await github.settled();
  await app.start();
  await github.until(() => repo.runs.length === 2);

  github.faults.dropWebhooks();
  maria.label(issue, "dangeresque:verify");
  await github.until(() => repo.runs.length === 3);

  const last = await askAndHold("/stage REFACTOR");
  await app.stop("SIGKILL");
  last.release();
  await app.start();
  await github.until(() => repo.runs.length === 4);
  await app.stop("SIGTERM");
  expect(replies().map((text) => /dangeresque (\w+)/.exec(text)[1])).toEqual([
    "INVESTIGATE",
    "TEST",
    "VERIFY",
    "REFACTOR",
  ]);
  expect(repo.runs).toHaveLength(4);
});

test("without credentials it offers to register an App with the permissions of app.yml", async () => {
  const app = appIn({ GHE_HOST: "127.0.0.1:1" });
  await app.start();
  const page = () => fetch(`${app.url}/probot`).then((response) => response.text());
  await expect.poll(page, { timeout: 60_000 }).toMatch(/default_permissions\W.{0,80}actions\W.{0,20}write/);
});

test("it refuses to start without a webhook secret", async () => {
  const github = await startGitHub();
  onTestFinished(() => github.close());
  await expect(appIn({ ...github.app.env, WEBHOOK_SECRET: "" }).start()).rejects.toThrow(
    "WEBHOOK_SECRET is not set",
  );
});
