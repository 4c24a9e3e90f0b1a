import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { createClient, mayHaveSucceeded } from "../../src/github/client.ts";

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

const cutOff = {
  "short of its stated length": (response) =>
    response.writeHead(200, { ...asJson, "content-length": 99 }).write("[", () => response.destroy()),
  "between two chunks": (response) => response.writeHead(200, asJson).write("[", () => response.destroy()),
  "with no stated length": (response) =>
    response.socket.end("HTTP/1.1 200 OK\r\ncontent-type: application/json\r\nconnection: close\r\n\r\n["),
};

test.each(Object.keys(cutOff))(
  "an answer that breaks off %s is asked for again, not taken for an empty list",
  async (how) => {
    const { github } = await serving([cutOff[how], says([{ id: 1 }])]);
    expect(await github.api.paginate(github.api.issues.listComments, { ...repo, issue_number: 1 })).toEqual([
      { id: 1 },
    ]);
  },
);

test("a POST whose answer breaks off fails as one that may have gone through, and is sent once", async () => {
  const { github, seen } = await serving([cutOff["between two chunks"]]);
  await expect(github.api.issues.create({ ...repo, title: "a" })).rejects.toSatisfy(mayHaveSucceeded);
  expect(seen).toHaveLength(1);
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

test("a client that remembers sends each read once, until it writes", async () => {
  const { github, seen } = await serving([says({})], { remembers: true });
  const read = () => github.api.repos.get(repo);
  await Promise.all([read(), read()]);
  expect(seen).toHaveLength(1);
  await github.api.issues.create({ ...repo, title: "a" });
  await read();
  expect(seen).toHaveLength(3);
});
