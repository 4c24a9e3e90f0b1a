import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { hintFor } from "../../src/isolation/hints.ts";
import { ALLOWED_ADDRESS } from "../../src/isolation/name-server.ts";
import { needsProxyVariables } from "../../src/isolation/proxy-need.ts";
import { relayVariables } from "../../src/isolation/relay.ts";
import { temporaryFolder, writeFiles } from "../engines/bench.ts";
import { packageRoot } from "../rig/files.ts";
import { isolationStarts, onPath } from "../rig/model/environment.ts";
import { confinedProject, get, internetForTest, printedBy } from "./confined.ts";

/** A confined project on a machine whose only way out is the test's own proxy. */
async function projectBehind(internet, options) {
  const project = await confinedProject(options);
  Object.assign(project.env, internet.trust, { http_proxy: internet.proxy, no_proxy: "127.0.0.1" });
  return project;
}

const callsItsOwnServer = `node -e 'const server = require("http").createServer((_, r) => r.end("mine")).listen(4567, "127.0.0.1", () =>
  require("child_process").exec("curl -sS http://0.0.0.0:4567", (_, out, err) => { console.log(out + err); process.exit() }))'`;

/** A call that nock mocks. As axios does, it goes to the proxy instead if the variables say so. */
const mocked = (host) => `NODE_PATH=${packageRoot}/node_modules node -e '
  require("nock")("http://${host}").get("/").reply(200, "mocked");
  const skips = (process.env.no_proxy ?? "").split(",").some((ending) => ending && "${host}".endsWith(ending));
  require("http").get((!skips && process.env.http_proxy) || "http://${host}/", (r) => r.pipe(process.stdout))'`;

describe.skipIf(!isolationStarts() || !onPath("openssl") || !onPath("curl"))("confined code", () => {
  test("reaches allowed hosts by name, with no proxy variable, and the others are named", async () => {
    const internet = await internetForTest(["files.shop.test", "a.cdn.test"]);
    const project = await projectBehind(internet, {
      isolation: { network: ["files.shop.test", "*.cdn.test"], read: [join(packageRoot, "node_modules")] },
    });
    const { said, record } = await printedBy(project, {
      variables: "env | grep -ci proxy",
      plain: get("http://files.shop.test/a"),
      secure: get("https://a.cdn.test/b"),
      curl: "curl -sS https://files.shop.test/c",
      unlisted: `node -e 'require("dns").lookup("unlisted.test", (error) => console.log(error.code))'`,
      byHeader: "curl -sS -H 'Host: header.test' http://files.shop.test/",
      byServerName: `curl -s --resolve named.test:443:${ALLOWED_ADDRESS} https://named.test/ || echo closed`,
      nameless: `curl -sk https://${ALLOWED_ADDRESS}/ || echo closed`,
      garbage: `printf nonsense | socat - UDP:127.0.0.1:53; printf nonsense | socat - TCP:${ALLOWED_ADDRESS}:443; echo sent`,
      otherPort: `node -e 'require("http").get({ host: "files.shop.test", port: 8081 })'`,
      own: callsItsOwnServer,
      mock: mocked("api.shop.example.net"),
    });
    expect(said).toMatchObject({
      variables: "0",
      plain: "served http://files.shop.test/a",
      secure: "served https://a.cdn.test/b",
      curl: "served https://files.shop.test/c",
      unlisted: "ENOTFOUND",
      byHeader: expect.stringContaining("blocked"),
      byServerName: "closed",
      nameless: "closed",
      garbage: expect.stringContaining("sent"),
      own: "mine",
      mock: "mocked",
    });
    expect(internet.asked).toHaveLength(3);
    expect(record.bot.refused_hosts.toSorted()).toEqual(["header.test", "named.test", "unlisted.test"]);
    expect(record.bot.warnings.join()).toContain('{"network": ["HOST:8081"]}');
  });

  test("is told of the proxy where the project uses another port of an allowed host", async () => {
    const internet = await internetForTest(["nexus.shop.example"]);
    const project = await projectBehind(internet, {
      isolation: { network: ["nexus.shop.example"], read: [join(packageRoot, "node_modules")] },
      files: { ".npmrc": "registry=http://nexus.shop.example:8081/\n" },
    });
    const { said } = await printedBy(project, {
      registry: "curl -sS http://nexus.shop.example:8081/a",
      own: callsItsOwnServer,
      mock: mocked("api.example.test"),
    });
    expect(said).toEqual({
      registry: "served http://nexus.shop.example:8081/a",
      own: "mine",
      mock: "mocked",
    });
  });

  test.skipIf(!onPath("javac"))(
    "in plain Java, which ignores proxy variables, fetches from an allowed host",
    async () => {
      const internet = await internetForTest(["files.shop.test"]);
      const source = `class Get { public static void main(String[] args) throws Exception {
      new java.net.URL("http://files.shop.test/a").openStream().transferTo(System.out); } }`;
      const project = await projectBehind(internet, {
        isolation: { network: ["files.shop.test"] },
        files: { "Get.java": source },
      });
      project.env.PATH += `:${dirname(onPath("javac"))}`;
      const { said } = await printedBy(project, { java: "java Get.java" });
      expect(said.java).toContain("served http://files.shop.test/a");
    },
  );

  test("installs on a machine whose proxy is named only in ~/.npmrc", async () => {
    const folder = temporaryFolder();
    writeFiles(folder, { "package/package.json": '{"name":"sauce","version":"1.0.0"}' });
    const tarball = execFileSync("tar", ["cz", "package"], { cwd: folder });
    const internet = await internetForTest(["registry.npmjs.org"], (_url, response) => response.end(tarball));
    const install = (name) =>
      `npm install --no-save --no-audit --no-fund --no-update-notifier --fetch-retries=0 https://registry.npmjs.org/${name}.tgz`;
    const project = await confinedProject({
      isolation: { network: ["registry.npmjs.org"] },
      config: { setup: [{ name: "install", cmd: install("on-the-base") }] },
    });
    Object.assign(project.env, internet.trust);
    writeFiles(project.env.HOME, {
      ".npmrc": `proxy=${internet.proxy}\nhttps-proxy = ${internet.proxy}\ncafile=${internet.trust.SSL_CERT_FILE}\n`,
    });
    const { record } = await printedBy(project, { later: install("later") });
    expect(record.bot.error).toBeNull();
    expect(record.verification).toMatchObject([{ exit_code: 0 }]);
    expect(internet.asked).toEqual(
      expect.arrayContaining(
        ["on-the-base", "later"].map((name) => `https://registry.npmjs.org/${name}.tgz`),
      ),
    );
  });

  test.skipIf(!onPath("go"))(
    "gets a Go module from the proxy's own bucket, and nothing from another",
    async () => {
      const bucket = "https://storage.googleapis.com/proxy-golang-org-prod";
      const folder = temporaryFolder();
      writeFiles(folder, { "go.mod": "module shop.test/big\n" });
      const archive =
        "git init -q && git add . && git archive --format=zip --prefix=shop.test/big@v1.0.0/ $(git write-tree)";
      const zip = execFileSync("sh", ["-c", archive], { cwd: folder });
      const internet = await internetForTest(
        ["proxy.golang.org", "storage.googleapis.com"],
        (url, response) => {
          if (url.startsWith(bucket)) return response.end(zip);
          if (url.endsWith(".zip"))
            return response.writeHead(302, { location: `${bucket}/big?Signature=1` }).end();
          if (url.endsWith("/astray"))
            return response.writeHead(302, { location: `${bucket}/../theirs/a` }).end();
          return response.end(url.endsWith(".mod") ? "module shop.test/big\n" : '{"Version":"v1.0.0"}');
        },
      );
      const project = await projectBehind(internet, { isolation: { network: ["proxy.golang.org"] } });
      project.env.PATH += `:${dirname(onPath("go"))}`;
      const { said, record } = await printedBy(project, {
        download:
          "GONOSUMDB=shop.test go mod download shop.test/big@v1.0.0 && cat ~/go/pkg/mod/shop.test/big@v1.0.0/go.mod",
        astray: "curl -sL http://proxy.golang.org/astray || echo closed",
        direct: `curl -s ${bucket}/big || echo closed`,
      });
      expect(said).toEqual({ download: "module shop.test/big", astray: "closed", direct: "closed" });
      expect(internet.asked.filter((url) => url.includes("storage"))).toEqual([`${bucket}/big?Signature=1`]);
      expect(record.bot.refused_hosts).toEqual(["storage.googleapis.com"]);
    },
  );
});

test.each([
  [["registry.npmjs.org", "127.0.0.1:5432", "files.test:443"], "", false],
  [["files.test"], "https://files.test:443/ http://other.test:8081", false],
  [["files.test:8081"], "", true],
  [["192.0.2.7"], "", true],
  [["*.shop.test"], "https://me:login@nexus.shop.test:8443/simple", true],
])("the list %j, where %j is in use, needs proxy variables: %s", async (hosts, inUse, needs) => {
  expect(await needsProxyVariables(hosts, async () => inUse)).toBe(needs);
});

test("a Go proxy that the user chose stays theirs", () => {
  const hosts = ["proxy.golang.org"];
  expect(relayVariables(hosts, {}, "GOPROXY=https://go.shop.test\n")).toEqual({});
  expect(
    relayVariables(hosts, { GOPROXY: "https://go.shop.test|https://proxy.golang.org/,off" }, ""),
  ).toEqual({
    GOPROXY: "https://go.shop.test|http://proxy.golang.org/,off",
  });
  expect(relayVariables(["go.shop.test"], {}, "")).toEqual({});
});

test("an address that could not be reached is named, unless it is on loopback", () => {
  const view = { cwd: "/w", home: "/h", opened: [], hidden: [] };
  expect(hintFor("Error: connect ENETUNREACH 192.0.2.7:8080", view)).toContain('["192.0.2.7:8080"]');
  expect(hintFor("curl: (7) Failed to connect to 192.0.2.7 port 80 after 0 ms", view)).toContain(
    "192.0.2.7:80",
  );
  expect(hintFor("Error: connect ECONNREFUSED 127.0.0.1:3000", view)).toBeUndefined();
});
