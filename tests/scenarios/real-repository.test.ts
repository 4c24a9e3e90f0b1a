import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { cartCharging, changes, fixedCart, rigForTest } from "../rig/for-test.ts";
import { standInEngine } from "../rig/model/index.ts";
import { bin, quickCheck } from "../support/cli.ts";

const BASE = "zweig/größe";
const config = { requireInvestigation: false, verify: { commands: [quickCheck] } };

/** Passes everything on to the stand-in, whatever was asked for. */
async function proxyTo(github) {
  const port = new URL(github.url).port;
  const seen = new Set();
  const proxy = createServer((asked, answer) => {
    seen.add("git");
    const { pathname, search } = new URL(asked.url);
    const onward = {
      host: "127.0.0.1",
      port,
      path: pathname + search,
      method: asked.method,
      headers: asked.headers,
    };
    asked.pipe(request(onward, (reply) => reply.pipe(answer.writeHead(reply.statusCode, reply.headers))));
  });
  proxy.on("connect", (_, socket) => {
    seen.add("API");
    const onward = connect(port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    for (const end of [socket, onward]) end.on("error", () => {});
    socket.pipe(onward).pipe(socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close().closeAllConnections());
  return { url: `http://127.0.0.1:${proxy.address().port}`, seen };
}

test("a runner behind a proxy and a laptop take turns on a repository whose default branch is not main", async () => {
  const rig = await rigForTest({ config, repo: { defaultBranch: BASE } });
  const { repo, maria, model } = rig;
  const proxy = await proxyTo(rig.github);
  rig.runners[0].env.http_proxy = proxy.url;
  const issue = rig.openIssue();

  const env = { ...(await standInEngine({ model, dir: rig.dir })), GITHUB_TOKEN: maria.token };
  const cwd = join(rig.dir, "laptop");
  const execute = (command, ...args) => promisify(execFile)(command, args, { cwd, env });
  const cli = (...args) => execute(process.execPath, bin, ...args);
  const login = `http.extraHeader=Authorization: basic ${btoa(`maria:${env.GITHUB_TOKEN}`)}`;
  await promisify(execFile)("git", ["clone", "--config", login, repo.cloneUrl, cwd], { env });

  await cli("stage", `${issue}`, "--mode", "implement", "--comment", "Keep prices in cents.");
  await rig.settle();
  expect(model.passes[0].prompt).toContain("Keep prices in cents.");
  expect(repo.pulls).toMatchObject([{ base: BASE, draft: true }]);
  expect(repo.file("dangeresque/issue-1", "src/cart.js")).toBe(fixedCart);
  expect([...proxy.seen].sort()).toEqual(["API", "git"]);
  expect((await cli("results", "implement-1")).stdout).toContain("Files: 1 changed (src/cart.js)");

  const first = repo.tip("dangeresque/issue-1");
  const tidier = cartCharging("item.price * item.quantity /* cents */");
  rig.script(({ role }) => (role === "worker" ? changes({ "src/cart.js": tidier }, "REFACTOR") : undefined));
  const { stderr } = await cli("run", "--issue", `${issue}`, "--mode", "REFACTOR", "--pr");
  expect(stderr).toContain(`Pull request: ${repo.htmlUrl}/pull/2`);
  expect(model.passes.at(-2).prompt).toMatch(/Keep prices in cents.*IMPLEMENT, success/s);
  expect(repo.file("dangeresque/issue-1", "src/cart.js")).toBe(tidier);
  expect([repo.pulls.length, repo.git("rev-parse", "dangeresque/issue-1^")]).toEqual([1, first]);
  // The laptop's reviewer is shown the runner's fix too, as a change to the base.
  expect(model.passes.at(-1).prompt).toContain("-  return items.reduce((sum, item) => sum + item.price, 0);");
  expect(repo.pulls[0].body).toContain("The whole pull request");
});
