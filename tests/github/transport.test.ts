import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { createClient } from "../../src/github/client.ts";

const repo = { owner: "acme", repo: "shop" };
const asJson = { "content-type": "application/json; charset=utf-8" };
const says = (data) => (response) => response.writeHead(200, asJson).end(JSON.stringify(data));

/** A server that gives these answers in turn, and the last one from then on. */
async function serving(answers, options = {}) {
  const seen = [];
  const server = createServer(async (request, response) => {
    const answer = answers[seen.length] ?? answers.at(-1);
    seen.push({ url: request.url, token: request.headers.authorization, body: await text(request) });
    answer(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const apiUrl = `http://127.0.0.1:${server.address().port}`;
  return { seen, apiUrl, github: createClient({ token: "t", apiUrl, ...repo, ...options }) };
}

test("text beyond ASCII arrives whole, and a packed answer is unpacked", async () => {
  const title = "Größe 📦";
  const { github, seen } = await serving([
    (response) =>
      response
        .writeHead(201, { ...asJson, "content-encoding": "gzip" })
        .end(gzipSync(JSON.stringify({ title }))),
  ]);
  expect((await github.api.issues.create({ ...repo, title })).data).toEqual({ title });
  expect(JSON.parse(seen[0].body)).toEqual({ title });
});

test("an answer that breaks off is asked for again, not taken for an empty list", async () => {
  const { github } = await serving([
    (response) =>
      response.writeHead(200, { ...asJson, "content-length": 99 }).write("[", () => response.destroy()),
    says([{ id: 1 }]),
  ]);
  expect(await github.api.paginate(github.api.issues.listComments, { ...repo, issue_number: 1 })).toEqual([
    { id: 1 },
  ]);
});

test("a repository that was renamed is followed, and another host does not get the token", async () => {
  const other = await serving([says({ name: "there" })]);
  const { github, seen } = await serving([
    (response) => response.writeHead(301, { location: "/repositories/1" }).end(),
    (response) => response.writeHead(301, { location: "/repositories/1" }).end(),
    (response) => response.writeHead(302, { location: other.apiUrl }).end(),
  ]);
  expect((await github.api.repos.get(repo)).data.name).toBe("there");
  expect([seen.at(-1), other.seen[0].token]).toEqual([
    { url: "/repositories/1", token: "token t", body: "" },
    undefined,
  ]);
});

test("a server that never answers fails at the deadline, as a fault that may pass", async () => {
  const { github } = await serving([() => {}]);
  const request = { signal: AbortSignal.timeout(50), retries: 0 };
  await expect(github.api.repos.get({ ...repo, request })).rejects.toMatchObject({
    status: 500,
    message: expect.stringContaining("timeout"),
  });
});
