import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { Octokit } from "@octokit/rest";
import { createNodeMiddleware, Probot, ProbotOctokit } from "probot";
import { describe, expect, onTestFinished, test } from "vitest";
import { startGitHub } from "./index.ts";

const app = {
  permissions: { issues: "write", actions: "write", contents: "read", pull_requests: "write" },
  events: [
    "issues",
    "issue_comment",
    "pull_request",
    "pull_request_review",
    "pull_request_review_comment",
    "workflow_run",
    "push",
  ],
};
const WORKFLOW = `name: Job
run-name: "Issue \${{ inputs.issue }}"
on:
  workflow_dispatch:
    inputs:
      issue: { required: true }
      mode: { default: quick }
`;
const LINES = Array.from({ length: 30 }, (_, index) => `line ${index + 1}\n`).join("");
const quiet = { debug() {}, info() {}, warn() {}, error() {} };

async function start(options = {}) {
  const github = await startGitHub({ app });
  onTestFinished(() => github.close());
  const files = { "cart.js": LINES, ".github/workflows/job.yml": WORKFLOW };
  const repo = github.createRepo({ files, people: { maria: "admin", rex: "read" }, ...options });
  const maria = repo.as("maria");
  maria.openIssue({ title: "The total is wrong", body: "It is." });
  // Calls leave out owner and repo; this client puts them in.
  const client = (auth) => {
    const here = (url, init) => fetch(url.replace("/repos//", "/repos/acme/shop"), init);
    return new Octokit({ auth, baseUrl: github.apiUrl, log: quiet, request: { fetch: here } });
  };
  const job = (permissions) => client(repo.actions.mintToken(permissions).token);
  return { github, repo, maria, client, job };
}

const refusal = (call) =>
  call.then(
    () => "accepted",
    (error) => `${error.status} ${error.message}`,
  );

/** Real Probot behind a real port; `heard` is what passed its signature check. */
async function startApp(github) {
  const { APP_ID: appId, PRIVATE_KEY: privateKey, WEBHOOK_SECRET: secret } = github.app.env;
  const Octokit = ProbotOctokit.defaults({ retry: { enabled: false }, throttle: { enabled: false } });
  const probot = new Probot({
    appId,
    privateKey,
    secret,
    baseUrl: github.apiUrl,
    Octokit,
    logLevel: "fatal",
  });
  const heard = [];
  const listen = (bot) => bot.onAny((event) => void heard.push(event));
  const server = createServer(await createNodeMiddleware(listen, { probot }));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close());
  return { probot, heard, url: `http://127.0.0.1:${server.address().port}/api/github/webhooks` };
}

describe("tokens", () => {
  test("each reaches only what its permissions, its repository and its lifetime allow", async () => {
    const { github, repo, maria, client, job } = await start();
    const comment = (api) => refusal(api.issues.createComment({ issue_number: 1, body: "Hello" }));
    const { token, revoke } = repo.actions.mintToken({ issues: "write" });
    const foreign = github.createRepo({ name: "other" }).actions.mintToken({ issues: "write" });

    expect(await comment(client(token))).toBe("accepted");
    expect(await comment(job({ issues: "read" }))).toMatch(/^403 Resource not accessible by integration/);
    expect(await comment(client(foreign.token))).toMatch(/^404/);
    expect(await comment(client(repo.as("stranger").token))).toMatch(/^404/);
    expect(await comment(client(repo.as("rex").token))).toBe("accepted");
    expect(repo.thread(1).map(({ user }) => user.login)).toEqual(["github-actions[bot]", "rex"]);
    expect(() => repo.as("rex").label(1, "bug")).toThrow(/not accessible/);

    revoke();
    expect(await comment(client(token))).toMatch(/^401 Bad credentials/);
    const later = job({ issues: "write" });
    github.faults.expireTokens("job");
    expect(await comment(later)).toMatch(/^401/);

    repo.runners.push({ name: "box", labels: ["self-hosted"], online: true });
    repo.variables.RUNNER = "box";
    const admin = client(maria.token);
    expect((await admin.actions.listSelfHostedRunnersForRepo()).data.runners[0].status).toBe("online");
    expect((await admin.actions.getRepoVariable({ name: "RUNNER" })).data.value).toBe("box");
    const setting = await admin.actions.getGithubActionsDefaultWorkflowPermissionsRepository();
    expect(setting.data.can_approve_pull_request_reviews).toBe(true);
    expect(await refusal(job({ administration: "write" }).actions.listSelfHostedRunnersForRepo())).toMatch(
      /^403/,
    );
    const level = async (username) =>
      (await admin.repos.getCollaboratorPermissionLevel({ username })).data.permission;
    expect(await Promise.all(["maria", "rex", "stranger"].map(level))).toEqual(["admin", "read", "none"]);
    expect((await admin.repos.listCollaborators({ permission: "push" })).data).toMatchObject([
      { login: "maria" },
    ]);
  });

  test("git takes a push only with contents: write, and never a GITHUB_TOKEN's workflow change", async () => {
    const { repo, maria } = await start();
    const cwd = mkdtempSync(join(tmpdir(), "stand-in-clone-"));
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    const env = { PATH: process.env.PATH, HOME: cwd, GIT_TERMINAL_PROMPT: "0" };
    const git = (...args) =>
      promisify(execFile)("git", ["-c", "user.name=T", "-c", "user.email=t@t.invalid", ...args], {
        cwd,
        env,
      });
    const remote = (token) => repo.cloneUrl.replace("//", `//x-access-token:${token}@`);
    const [reader, writer] = ["read", "write"].map((contents) =>
      remote(repo.actions.mintToken({ contents }).token),
    );
    const commit = async (path) => {
      mkdirSync(join(cwd, path, ".."), { recursive: true });
      writeFileSync(join(cwd, path), "changed\n");
      await git("add", path);
      await git("commit", "-m", "Change");
    };

    await expect(git("clone", repo.cloneUrl, ".")).rejects.toThrow(/could not read Username/);
    await git("clone", reader, ".");
    await commit("cart.js");
    await expect(git("push", reader, "HEAD:refs/heads/fix")).rejects.toThrow(
      /denied to github-actions\[bot\]/,
    );
    await git("push", writer, "HEAD:refs/heads/fix");
    await expect(git("push", writer, "HEAD:refs/pull/1/head")).rejects.toThrow(/hidden ref/);
    await commit(".github/workflows/job.yml");
    await expect(git("push", writer, "HEAD:fix")).rejects.toThrow(/without `workflows` permission/);
    await git("push", remote(maria.token), "HEAD:fix");
    await git("push", writer, ":fix");

    expect(repo.pushes.map(({ ref, kind }) => `${kind} ${ref}`)).toEqual(
      ["job", "user", "job"].map((kind) => `${kind} refs/heads/fix`),
    );
    expect(Object.keys(repo.refs())).toEqual(["refs/heads/main"]);
  });

  test("a private attachment takes a token", async () => {
    const { maria } = await start();
    const url = maria.attach(Buffer.from("pixels"));
    expect((await fetch(url)).status).toBe(404);
    expect(await (await fetch(url, { headers: { authorization: `token ${maria.token}` } })).text()).toBe(
      "pixels",
    );
  });
});

describe("issues", () => {
  test("oversize, locked and deleted are refused", async () => {
    const { maria, job } = await start();
    const api = job({ issues: "write" });
    const comment = (body) => refusal(api.issues.createComment({ issue_number: 1, body }));
    expect(await comment("語".repeat(65_536))).toBe("accepted");
    expect(await comment("x".repeat(65_537))).toMatch(/^422 .*too long/);
    maria.lock(1);
    expect(await comment("Hello")).toMatch(/^403 .*locked/);
    maria.deleteIssue(1);
    expect(await comment("Hello")).toMatch(/^410/);
  });

  test("lists come in pages, and labels, reactions and sub-issues leave their traces", async () => {
    const { repo, maria, job } = await start();
    const api = job({ issues: "write" });
    maria.pastComments(
      1,
      Array.from({ length: 205 }, (_, index) => `${index}`),
    );
    expect((await api.issues.listComments({ issue_number: 1, per_page: 500 })).data).toHaveLength(100);
    expect(await api.paginate(api.issues.listComments, { issue_number: 1, per_page: 100 })).toHaveLength(205);

    maria.label(1, "bug: a/b");
    maria.editIssue(1, { title: "The sum is wrong" });
    await api.issues.removeLabel({ issue_number: 1, name: "bug: a/b" });
    expect(await refusal(api.issues.removeLabel({ issue_number: 1, name: "bug: a/b" }))).toMatch(/^404/);
    expect(await refusal(api.issues.createLabel({ name: "BUG: a/b" }))).toMatch(/already_exists/);
    expect((await api.issues.listEvents({ issue_number: 1 })).data).toMatchObject([
      { event: "labeled", actor: { login: "maria" }, label: { name: "bug: a/b" } },
      { event: "renamed", rename: { from: "The total is wrong" } },
      { event: "unlabeled", actor: { login: "github-actions[bot]", type: "Bot" } },
    ]);

    const [first] = repo.thread(1);
    maria.minimize(first);
    const react = () => api.reactions.createForIssueComment({ comment_id: first.id, content: "eyes" });
    expect([(await react()).status, (await react()).status]).toEqual([201, 200]);
    const { data } = await api.issues.getComment({ comment_id: first.id });
    expect(data).toMatchObject({ reactions: { eyes: 1 }, minimized: { reason: "off-topic" } });

    const child = (await api.issues.create({ title: "Round it" })).data;
    expect(await refusal(api.issues.addSubIssue({ issue_number: 1, sub_issue_id: child.number }))).toMatch(
      /^404/,
    );
    await api.issues.addSubIssue({ issue_number: 1, sub_issue_id: child.id });
    expect((await api.issues.listSubIssues({ issue_number: 1 })).data).toMatchObject([{ title: "Round it" }]);
    expect(await api.paginate(api.issues.listForRepo)).toMatchObject([{ number: 2 }, { number: 1 }]);
  });

  test("GraphQL tells every version of a text, newest first", async () => {
    const { github, repo, maria, job } = await start();
    const comment = repo.as("rex").comment(1, "first");
    maria.editComment(comment, "second");
    const api = job({ issues: "read" });
    const query = `query ($ids: [ID!]!) { nodes(ids: $ids) { ... on Comment {
      userContentEdits(first: 10) { nodes { diff editor { login } } } } } }`;
    const { nodes } = await api.graphql(query, { ids: [`IC_${comment.id}`] });
    expect(nodes[0].userContentEdits.nodes).toEqual([
      { diff: "second", editor: { login: "maria" } },
      { diff: "first", editor: { login: "rex" } },
    ]);
    expect(comment.updatedAt > comment.createdAt).toBe(true);
    await expect(api.graphql(query, { ids: ["IC_0"] })).rejects.toMatchObject({ data: { nodes: [null] } });
    await expect(api.graphql("{ licenses { name } }")).rejects.toThrow(/doesn't exist/);
    expect(github.violations.splice(0)).toHaveLength(1);
  });
});

test("contents gives files and folders at a ref", async () => {
  const { maria, job } = await start({ defaultBranch: "hauptzweig-ü" });
  maria.push({ branch: "next", files: { "docs/ä b.md": "Grüße" } });
  const api = job({ contents: "read" });
  expect((await api.repos.get({ owner: "acme", repo: "shop" })).data.default_branch).toBe("hauptzweig-ü");
  const { data } = await api.repos.getContent({ path: "docs/ä b.md", ref: "next" });
  expect(Buffer.from(data.content, "base64").toString()).toBe("Grüße");
  expect((await api.repos.getContent({ path: "docs", ref: "next" })).data).toMatchObject([
    { name: "ä b.md" },
  ]);
  expect(await refusal(api.repos.getContent({ path: "docs" }))).toMatch(/^404/);
});

test("a dispatch needs its workflow on the default branch and its declared inputs", async () => {
  const { github, repo, maria, job } = await start();
  maria.push({ branch: "next", files: { ".github/workflows/new.yml": WORKFLOW } });
  const started = [];
  github.on("event", ({ name }) => started.push(name));
  github.on("dispatch", ({ run }) => started.push(run.inputs));
  const api = job({ actions: "write", issues: "write" });
  const dispatch = (fields) =>
    api.actions.createWorkflowDispatch({ workflow_id: "job.yml", ref: "main", ...fields });

  expect(await refusal(dispatch({ workflow_id: "new.yml", ref: "next", inputs: { issue: "1" } }))).toMatch(
    /^404/,
  );
  expect(await refusal(dispatch({ inputs: { issue: "1", extra: "x" } }))).toMatch(/^422 Unexpected inputs/);
  expect(await refusal(dispatch({}))).toMatch(/^422 Required input 'issue'/);
  const { data } = await dispatch({ inputs: { issue: "1" }, return_run_details: true });
  await api.issues.createComment({ issue_number: 1, body: "A GITHUB_TOKEN's comment starts nothing" });
  maria.comment(1, "A person's does");
  expect(started).toEqual([{ issue: "1", mode: "quick" }, "issue_comment"]);

  const run_id = data.workflow_run_id;
  const listed = await api.actions.listWorkflowRuns({
    workflow_id: "job.yml",
    created: ">=2020-01-01T00:00:00Z",
  });
  expect(listed.data.workflow_runs).toMatchObject([
    { id: run_id, display_title: "Issue 1", status: "queued" },
  ]);
  repo.actions.addJob(repo.runs[0], { name: "work", log: "Hello" });
  const [{ id }] = (await api.actions.listJobsForWorkflowRun({ run_id })).data.jobs;
  expect((await api.actions.downloadJobLogsForWorkflowRun({ job_id: id })).data).toMatch(/Z Hello\n$/);
  await api.actions.cancelWorkflowRun({ run_id });
  expect(repo.runs[0].conclusion).toBe("cancelled");
  expect(await refusal(api.actions.cancelWorkflowRun({ run_id }))).toMatch(/^409/);
});

test("pull requests, reviews and check runs keep GitHub's rules", async () => {
  const { repo, maria, job } = await start({
    settings: { actionsMayOpenPulls: false, draftsAllowed: false },
  });
  const sha = maria.push({ branch: "fix", files: { "cart.js": LINES.replace("line 20", "fixed") } });
  const api = job({ "pull-requests": "write", checks: "write" });
  const open = (fields) =>
    refusal(api.pulls.create({ title: "Fix", body: "Closes #1", head: "fix", base: "main", ...fields }));

  expect(await open({})).toMatch(/^403 GitHub Actions is not permitted/);
  repo.settings.actionsMayOpenPulls = true;
  expect(await open({ draft: true })).toMatch(/^422 .*Draft pull requests are not supported/);
  expect(await open({ head: "main", base: "fix" })).toMatch(/^422 .*No commits between/);
  expect(await open({})).toBe("accepted");
  expect(await open({})).toMatch(/^422 .*already exists/);
  expect((await api.pulls.list({ head: "acme:fix" })).data).toMatchObject([{ number: 2, head: { sha } }]);
  expect(repo.diff(2)).toContain("-line 20\n+fixed");
  expect(
    await refusal(job({ issues: "write" }).issues.createComment({ issue_number: 2, body: "Hi" })),
  ).toMatch(/^403/);

  const review = (line, event = "COMMENT") =>
    refusal(
      api.pulls.createReview({ pull_number: 2, event, comments: [{ path: "cart.js", line, body: "Why?" }] }),
    );
  expect(await review(2)).toMatch(/^422 .*Line could not be resolved/);
  expect(await review(20, "APPROVE")).toMatch(/^422 .*your own pull request/);
  expect(await review(20)).toBe("accepted");
  const reply = `mutation ($id: ID!) {
    addPullRequestReviewThreadReply(input: { pullRequestReviewThreadId: $id, body: "Because." }) { comment { id } } }`;
  const id = `PRRT_${repo.pull(2).reviewComments[0].id}`;
  await expect(job({ "pull-requests": "read" }).graphql(reply, { id })).rejects.toThrow(/not accessible/);
  await api.graphql(reply, { id });
  expect((await api.pulls.listReviews({ pull_number: 2 })).data).toHaveLength(2);
  const { repository } =
    await api.graphql(`{ repository(owner: "acme", name: "shop") { pullRequest(number: 2) {
    reviewThreads(first: 5) { nodes { isResolved comments(last: 1) { nodes { body author { login } } } } } } } }`);
  expect(repository.pullRequest.reviewThreads.nodes).toEqual([
    { isResolved: false, comments: { nodes: [{ body: "Because.", author: { login: "github-actions" } }] } },
  ]);

  const check = (head_sha) => refusal(api.checks.create({ name: "verify", head_sha, conclusion: "success" }));
  expect(await check("f".repeat(40))).toMatch(/^422 No commit found/);
  expect(await check(sha)).toBe("accepted");
  expect((await api.checks.listForRef({ ref: sha })).data.check_runs).toMatchObject([
    { status: "completed" },
  ]);

  maria.merge(2);
  expect((await api.pulls.get({ pull_number: 2 })).data).toMatchObject({ merged: true, state: "closed" });
  expect(repo.file("main", "cart.js")).toContain("fixed");
  expect(repo.issue(1).state).toBe("closed");
});

describe("webhooks", () => {
  test("every kind passes Probot's signature check and GitHub's schema", async () => {
    const { github, repo, maria } = await start();
    const { heard, url } = await startApp(github);
    github.app.deliverTo(url);
    maria.openIssue({ title: "No body", labels: ["bug"] });
    maria.editComment(maria.comment(1, "Hello"), "Hello again");
    maria.deleteComment(repo.thread(1)[0]);
    maria.editIssue(1, { body: "Changed" });
    maria.unlabel(2, "bug");
    maria.close(2);
    maria.reopen(2);
    maria.deleteIssue(2);
    maria.push({ branch: "fix", files: { "new.js": "new\n" } });
    maria.openPull({ title: "Fix", head: "fix", draft: true });
    maria.push({ branch: "fix", files: { "new.js": "newer\n" } });
    maria.label(3, "bug");
    maria.editIssue(3, { body: "Changed" });
    maria.comment(3, "On a pull request");
    repo
      .as("rex")
      .review(3, { state: "CHANGES_REQUESTED", comments: [{ path: "new.js", line: 1, body: "No" }] });
    maria.failCi(3, { log: "1 failed" });
    maria.merge(3, "squash");
    repo.as("rex").openPullFromFork({ title: "Mine", head: "fix", files: { "mine.js": "" } });
    await github.settled();

    const kinds = new Set(heard.map(({ name, payload }) => `${name}.${payload.action ?? ""}`));
    expect(kinds.size).toBe(20);
    const payload = (name, action) =>
      heard.find((one) => one.name === name && one.payload.action === action).payload;
    expect(payload("issues", "labeled")).toMatchObject({
      label: { name: "bug" },
      installation: { id: github.app.installationId },
    });
    expect(payload("pull_request", "closed").pull_request).toMatchObject({
      merged: true,
      head: { ref: "fix" },
    });
    expect(payload("pull_request_review", "submitted").review.state).toBe("changes_requested");
    expect(payload("workflow_run", "completed").workflow_run).toMatchObject({
      conclusion: "failure",
      display_title: "CI",
    });
  });

  test("a duplicate reaches the other replica, and the App can ask again for what it missed", async () => {
    const { github, maria } = await start();
    const [one, two] = [await startApp(github), await startApp(github)];
    github.app.deliverTo(one.url, two.url);
    github.faults.duplicateWebhooks();
    maria.comment(1, "Twice");
    await github.settled();
    expect(one.heard.map(({ id }) => id)).toEqual([two.heard[0].id]);

    const asApp = await one.probot.auth();
    const deliveries = await asApp.paginate("GET /app/hook/deliveries", { per_page: 1 });
    expect(deliveries.map(({ status_code }) => status_code)).toEqual([200, 200, 0]);
    await asApp.request("POST /app/hook/deliveries/{delivery_id}/attempts", {
      delivery_id: deliveries[2].id,
    });
    await github.settled();
    expect([...one.heard, ...two.heard].filter(({ name }) => name === "issues")).toMatchObject([
      { id: deliveries[2].guid },
    ]);

    const installed = await one.probot.auth(github.app.installationId);
    const here = { owner: "acme", repo: "shop" };
    const { data } = await installed.rest.issues.createComment({ ...here, issue_number: 1, body: "Queued" });
    expect(data).toMatchObject({
      user: { login: github.app.login },
      performed_via_github_app: { slug: "dangeresque" },
    });
    expect(await refusal(installed.rest.checks.listForRef({ ...here, ref: "main" }))).toMatch(/^403/);
    await github.settled();
  });
});

describe("the contract", () => {
  test("a request that GitHub's description does not allow fails the test that made it", async () => {
    const github = await startGitHub({ app });
    const maria = github.createRepo().as("maria");
    maria.openIssue({ title: "Anything" });
    const api = new Octokit({ auth: maria.token, baseUrl: github.apiUrl, log: quiet });
    const issue = { owner: "acme", repo: "shop", issue_number: 1 };
    await refusal(api.reactions.createForIssue({ ...issue, content: "shrug" }));
    await refusal(api.issues.createComment({ ...issue, body: "Hello", colour: "red" }));
    await refusal(api.issues.listComments({ ...issue, order: "newest" }));
    await refusal(api.request("GET /zen"));
    expect(github.violations).toEqual([
      expect.stringMatching(/content must be equal to one of the allowed values/),
      expect.stringMatching(/no field "colour"/),
      expect.stringMatching(/additional properties.*order/),
      expect.stringMatching(/no such route/),
    ]);
    await expect(github.close()).rejects.toThrow(/Not GitHub's API/);
  });

  test("the stand-in's own answers and webhooks are held to it too", async () => {
    const { github, repo, maria, job } = await start();
    github.on("event", (event) => event.payload);
    repo.issue(1).title = 7;
    await job({ issues: "read" }).issues.get({ issue_number: 1 });
    maria.label(1, "bug");
    expect(github.violations.splice(0)).toEqual([
      expect.stringMatching(/^response issues\/get 200: \/title must be string/),
      expect.stringMatching(/^webhook issues-labeled: \/issue\/title must be string/),
    ]);
  });
});

describe("faults", () => {
  test("fall before or after the effect, and a held request waits for the test", async () => {
    const { github, repo, job } = await start();
    const api = job({ issues: "write" });
    const comment = (body) => refusal(api.issues.createComment({ issue_number: 1, body }));
    const operation = "issues/create-comment";
    github.faults.fail({ operation, status: 500 });
    github.faults.fail({ operation, after: true });
    github.faults.rateLimit({ operation });
    const held = github.faults.hold({ operation });
    expect(await comment("lost")).toMatch(/^500/);
    expect(await comment("kept")).toMatch(/^502/);
    expect(await comment("limited")).toMatch(/^403 .*secondary rate limit/);
    const waiting = comment("late");
    await held.reached;
    expect(repo.thread(1).map(({ body }) => body)).toEqual(["kept"]);
    held.release();
    expect(await waiting).toBe("accepted");
    expect(github.requests.map(({ status }) => status)).toEqual([500, 502, 403, 201]);
  });

  test("the same seed gives the same faults", async () => {
    const { github, job } = await start();
    const api = job({ issues: "read" });
    const play = async (seed) => {
      github.faults.clear();
      github.faults.random({ seed, rate: 0.5 });
      for (let count = 0; count < 12; count++) await refusal(api.issues.get({ issue_number: 1 }));
      return github.faults.injected.splice(0);
    };
    const first = await play(1);
    expect(await play(1)).toEqual(first);
    expect(await play(2)).not.toEqual(first);
  });
});
