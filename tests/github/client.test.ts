import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import nock from "nock";
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { downloadAttachment } from "../../src/github/attachments.ts";
import { createClient } from "../../src/github/client.ts";
import { revisionAt } from "../../src/github/edits.ts";
import { tailOfLog } from "../../src/github/failed-ci.ts";
import { clientForWorkingCopy, locateRemote } from "../../src/github/locate.ts";

nock.restore();
const repo = { owner: "acme", repo: "shop" };

describe("against a mocked host", () => {
  const site = "https://ghe.test";
  const github = createClient({ token: "t0ken", apiUrl: `${site}/api/v3/`, ...repo });
  beforeEach(() => {
    nock.activate();
    nock.disableNetConnect();
  });
  afterEach(() => {
    nock.cleanAll();
    nock.restore();
  });

  test("a read is repeated after a 502 and after a rate limit", async () => {
    nock(site, { reqheaders: { authorization: "token t0ken" } })
      .get("/api/v3/repos/acme/shop")
      .reply(502)
      .get("/api/v3/repos/acme/shop")
      .reply(403, { message: "You have exceeded a secondary rate limit" }, { "retry-after": "1" })
      .get("/api/v3/repos/acme/shop")
      .reply(200, { name: "shop" });
    expect((await github.api.repos.get(repo)).data.name).toBe("shop");
  });

  test("a POST that may have gone through is sent once, and a GraphQL query again", async () => {
    nock(site).post("/api/v3/repos/acme/shop/issues").twice().reply(502);
    await expect(github.api.issues.create({ ...repo, title: "a" })).rejects.toMatchObject({ status: 502 });
    expect(nock.pendingMocks()).toHaveLength(1);

    nock(site)
      .post("/api/graphql")
      .reply(502)
      .post("/api/graphql")
      .reply(200, { data: { a: 1 } });
    expect(await github.api.graphql("query A { a }")).toEqual({ a: 1 });
  });

  test("only the GitHub host sees the token on the way to an upload, and other hosts see nothing", async () => {
    const upload = (name: string, location: string) =>
      nock(site, { reqheaders: { authorization: "token t0ken" } })
        .get(`/user-attachments/assets/${name}`)
        .reply(302, "", { location });
    const download = (address: string) => downloadAttachment(github, address, new URL(site));
    upload("a", "https://media.ghe.test/a");
    nock("https://media.ghe.test", { badheaders: ["authorization"] })
      .get("/a")
      .reply(200, "bytes");
    expect(await download(`${site}/user-attachments/assets/a`)).toEqual({ bytes: Buffer.from("bytes") });

    const elsewhere = nock("https://elsewhere.test").get(/./).reply(200, "bytes");
    upload("b", "https://elsewhere.test/b");
    for (const address of [
      `${site}/user-attachments/assets/b`,
      "https://elsewhere.test/c",
      `${site}/api/v3/user`,
    ]) {
      expect(await download(address)).toEqual({ refused: "it is not an upload on this GitHub host" });
    }
    expect(elsewhere.isDone()).toBe(false);
  });
});

test.each(["http://127.0.0.1", "127.0.0.1"])("the client goes through a proxy at %s", async (host) => {
  const api = createServer((_, response) => response.end("hello"));
  const proxy = createServer();
  const tunnels = [];
  proxy.on("connect", (request, socket) => {
    tunnels.push(request.url);
    const onward = connect(api.address().port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    socket.pipe(onward).pipe(socket);
    onTestFinished(() => [socket, onward].forEach((each) => void each.destroy()));
  });
  for (const server of [api, proxy]) {
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
  }
  const apiUrl = `http://127.0.0.1:${api.address().port}`;
  const HTTP_PROXY = `${host}:${proxy.address().port}`;
  const github = createClient({ token: "t", apiUrl, env: { HTTP_PROXY }, ...repo });
  expect((await github.api.repos.get(repo)).data).toBe("hello");
  expect(tunnels).toEqual([new URL(apiUrl).host]);
});

test.each([
  ["https://github.com/acme/shop.git", "https://api.github.com"],
  ["git@github.com:acme/shop.git", "https://api.github.com"],
  ["ssh://git@ssh.github.com:443/acme/shop", "https://api.github.com"],
  ["https://user:secret@git.corp.test:8443/acme/shop/", "https://git.corp.test:8443/api/v3"],
  ["git@acme.ghe.com:acme/shop.git", "https://api.acme.ghe.com"],
])("the remote %s has its API at %s", (remote, apiUrl) => {
  expect(locateRemote(remote)).toMatchObject({ ...repo, apiUrl });
});

test("a checkout without a GitHub remote or a token is told what to do", async () => {
  const env = { PATH: "/nonexistent" };
  for (const remoteUrl of [undefined, "/srv/acme/shop.git", "C:/acme/shop"]) {
    await expect(clientForWorkingCopy({ remoteUrl, env })).rejects.toThrow("no remote on GitHub");
  }
  await expect(clientForWorkingCopy({ remoteUrl: "git@ghe.test:a/b", env })).rejects.toThrow(
    "no GitHub token",
  );
});

test("a revision that was deleted, or pushed out of the history, is not guessed at", () => {
  const at = (second: number) => new Date(second * 1000).toISOString();
  const history = (...diffs) => diffs.map((diff, index) => ({ diff, editedAt: at(index * 10) })).reverse();
  expect(revisionAt(history("a", "b", "c"), at(15))).toBe("b");
  expect(revisionAt(history("a", "b", "c"), at(10))).toBe("a");
  expect(revisionAt(history("a", null, "c"), at(15))).toBeUndefined();
  expect(revisionAt(history(...Array(100).fill("a")), at(5))).toBeUndefined();
});

test("a log's tail ends at the last error and has no timestamps or colours", () => {
  const lines = ["\x1b[31mexpected 3\x1b[0m", "##[error]exit code 1", "Cleaning up"];
  const log = lines.map((line) => `2026-01-02T03:04:05.6789Z ${line}\r\n`).join("");
  expect(tailOfLog(log)).toBe("expected 3\n##[error]exit code 1");
});
