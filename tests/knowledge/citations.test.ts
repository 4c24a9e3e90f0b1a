import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { whyRefused } from "../../src/knowledge/citations/address.ts";
import { CitationChecker } from "../../src/knowledge/citations/checker.ts";
import { readCitations } from "../../src/knowledge/citations/cited.ts";
import { describeConfidence } from "../../src/knowledge/citations/confidence.ts";
import { textOfHtml } from "../../src/knowledge/citations/html.ts";
import { fetchPage } from "../../src/knowledge/citations/page.ts";
import { readEntries, readFollowUps } from "../../src/knowledge/notes.ts";
import { servePages } from "../support/pages.ts";

const signal = new AbortController().signal;
const cart =
  'let sum = 0;\nfor (const item of items) {\n  sum += item.price;\n}\nlog("done");\nsum += item.price;\n';

function checkerFor(commits, allowHosts = []) {
  const snapshots = mkdtempSync(join(tmpdir(), "dangeresque-snapshots-"));
  onTestFinished(() => rmSync(snapshots, { recursive: true }));
  const readFile = async (commit, path) => commits[commit]?.[path];
  const checker = new CitationChecker({
    readFile,
    snapshots,
    allowHosts,
    env: {},
    signal,
    redact: (text) => text,
  });
  const tree = { head: "head", before: "base" in commits ? "base" : "head", cwd: "/work/tree" };
  const check = (...bullets) => checker.check(readCitations(`## Evidence\n- ${bullets.join("\n- ")}`), tree);
  return { check, snapshots };
}

async function site(pages) {
  const served = await servePages(pages);
  onTestFinished(served.close);
  return served;
}
const redirect = (location) => (response) => response.writeHead(302, { location }).end();

describe("quotes from the repository", () => {
  test.each([
    ['`cart.js:3` — "sum += item.price;"', "verified"],
    ['`cart.js:6` — "sum += item.price;"', "verified"],
    ["`./cart.js:3` – “sum+=item.price”", "verified"],
    ["cart.js:3: `sum += item.price`", "verified"],
    ['**`cart.js`**, line 5 -- "log("done")"', "verified"],
    ['[cart.js:5](cart.js) - "log(\\"done\\")"', "verified"],
    ['`/work/tree/cart.js#L2-L4` — "item.price"', "verified"],
    ['`cart.js:3` — "of items) {\r\n  sum += item"', "verified"],
    ["`cart.js:2` —\n  ```js\n  for (const item of items) {\n  ```", "verified"],
    ['`cart.js` — "let sum"', "verified"],
    ['`cart.js:4` — "sum += item.price;"', "stale"],
    ['`cart.js:2` — "sum += item.price;"', "stale"],
    ['`cart.js:900` — "let sum"', "stale"],
    ['`cart.js:0` — "let sum"', "stale"],
    ['`cart.js:3` — "sum += item.price * item.quantity;"', "failed"],
    ['`cart.js:5` — "log("invented")"', "failed"],
    ['`cart.js:1` — "LET SUM"', "failed"],
    ['`cart.js:1` — "\u200b"', "failed"],
    ["`cart.js:3` adds the price", "failed"],
    ['`gone.js:1` — "let sum"', "failed"],
    ['`../cart.js:1` — "let sum"', "failed"],
  ])("%j is %s", async (bullet, status) => {
    expect(await checkerFor({ head: { "cart.js": cart } }).check(bullet)).toMatchObject([{ status }]);
  });

  test("code that the run itself replaced is stale, not invented", async () => {
    const { check } = checkerFor({ base: { "cart.js": cart }, head: { "cart.js": "fixed" } });
    expect(await check('`cart.js:1` — "let sum"')).toMatchObject([{ status: "stale" }]);
  });

  test("examples in fences, remarks and an empty list are no citations", () => {
    const bullet = '- `a.js:1` — "x"';
    expect(readCitations(`\`\`\`\n## Evidence\n${bullet}\n\`\`\``)).toEqual([]);
    expect(readCitations("## Evidence\n\n- None.\n")).toEqual([]);
    expect(
      readCitations(`\uFEFF## EVIDENCE\r\n${bullet}\r\n  - why it matters\r\n## Next\r\n${bullet}`),
    ).toHaveLength(1);
  });
});

describe("quotes from pages", () => {
  test("are checked against a kept snapshot, and one page counts once however it is reached", async () => {
    const text =
      "<p>Caf&eacute; prices are <code>rounded</code>\n half&#x2011;up.</p><script>secret words</script>";
    const { url, host, requested } = await site({
      "/a": text,
      "/mirror": text,
      "/old": redirect("/a"),
      "/b": (response) =>
        response
          .writeHead(200, { "content-type": "text/plain; charset=latin1", "content-encoding": "gzip" })
          .end(gzipSync(Buffer.from("Café two", "latin1"))),
      "/c": "Café three",
    });
    const { check, snapshots } = checkerFor({}, [host]);
    const same = await check(
      `${url}/a — "Café prices are \`rounded\` half-up."`,
      `<${url}/a#top> — "prices"`,
      `[the docs](${url}/old) — "prices"`,
      `${url}/mirror: "prices"`,
    );
    expect(same.map(({ status }) => status)).toEqual(Array(4).fill("verified"));
    expect(requested.toSorted()).toEqual(["/a", "/a", "/mirror", "/old"]);
    expect(readFileSync(join(snapshots, `${same[0].digest}.txt`), "utf8")).toContain("Café prices");

    const [b, c, hidden, gone] = await check(
      `${url}/b — "Café two"`,
      `${url}/c — "Café"`,
      `${url}/a — "secret words"`,
      `${url}/gone — "x"`,
    );
    expect([hidden.status, gone.status, gone.note]).toEqual([
      "failed",
      "stale",
      "the page could not be read: HTTP 404",
    ]);
    expect([[hidden, gone], same, [...same, b], [...same, b, c]].map(describeConfidence)).toEqual([
      "unsupported, no sources",
      "low, 1 source",
      "medium, 2 sources",
      "high, 3 sources",
    ]);
  });

  test("a host that is not allowed is never asked, not even through a redirect", async () => {
    const other = await site({ "/": "private" });
    const { url, host } = await site({ "/away": redirect(other.url) });
    const citations = await checkerFor({}, [host]).check(
      `${other.url} — "private"`,
      `${url}/away — "private"`,
    );
    for (const citation of citations)
      expect(citation).toMatchObject({
        status: "failed",
        note: expect.stringContaining("evidence.allowHosts"),
      });
    expect(other.requested).toEqual([]);
  });

  test("endless, silent and circular pages are given up on", async () => {
    const { url, host } = await site({
      "/endless": (response) => {
        const more = () => response.write("words ".repeat(50_000));
        response.on("drain", more);
        more();
      },
      "/silent": (response) => response.write("a start"),
      "/loop": redirect("/loop"),
    });
    const citations = await checkerFor({}, [host]).check(`${url}/endless — "later"`, `${url}/loop — "x"`);
    expect(citations.map(({ status, note }) => `${status}: ${note}`)).toEqual([
      "stale: the page is too long to be read to its end",
      "stale: the page could not be read: it redirects more than 5 times",
    ]);
    expect(await fetchPage(`${url}/silent`, { allowHosts: [host], env: {}, signal, timeoutMs: 50 })).toEqual({
      unreachable: "it did not answer in time",
    });
  });
});

describe("the address rule, which connects to nothing", () => {
  test.each(
    `http://127.0.0.1 http://2130706433 http://0x7f.1 http://0.0.0.0 http://10.1.2.3 http://172.16.0.1 http://192.168.1.1
    http://169.254.0.1 http://100.64.0.1 http://224.0.0.1 http://[::1] http://[::ffff:10.0.0.1] http://[::10.0.0.1]
    http://[fd00::1] http://[fe80::1] http://[64:ff9b::a00:1] http://[2002:a00:1::] http://localhost http://LOCALHOST.
    http://app.localhost http://wiki http://db.internal ftp://example.com file:///notes.txt https://me:pw@example.com`.split(
      /\s+/,
    ),
  )("refuses %s", (url) => expect(whyRefused(new URL(url), [])).toBeDefined());

  test("a name passes only if all of its addresses are public", () => {
    const url = new URL("https://example.com/docs");
    expect(whyRefused(url, [], ["93.184.215.14", "2606:2800:21f::1"])).toBeUndefined();
    expect(whyRefused(url, [], ["93.184.215.14", "10.0.0.5"])).toMatch(/not a public host/);
  });

  test.each([
    ["https://wiki.corp/x", "Wiki.Corp", true],
    ["https://wiki.corp/x", "https://wiki.corp:443/", true],
    ["http://wiki.corp:8080", "wiki.corp", true],
    ["http://[::1]:8080", "::1", true],
    ["http://wiki.corp:8080", "wiki.corp:80", false],
    ["http://a.wiki.corp", "wiki.corp", false],
    ["ftp://wiki.corp", "wiki.corp", false],
  ])("%s with allowHosts [%s]: %s", (url, host, allowed) => {
    expect(whyRefused(new URL(url), [host], ["10.0.0.5"]) === undefined).toBe(allowed);
  });
});

test("long runs of half-open syntax are read like any other text", () => {
  for (const piece of [
    "<",
    "<a ",
    "<!--",
    "<script>",
    "&a",
    "[",
    "`",
    '"',
    " ",
    "*",
    ":1",
    "- [",
    "|",
    "\n  - a",
  ]) {
    const text = piece.repeat(200_000 / piece.length);
    const report = `<!-- SUMMARY -->\nFinding: a${text}\n<!-- /SUMMARY -->\n## Evidence\n- a${text}b\n## Follow-ups\n- a${text}b`;
    expect(textOfHtml(text).length).toBeLessThanOrEqual(text.length);
    expect(readCitations(report).length).toBeGreaterThan(0);
    expect(readFollowUps(report).length).toBeGreaterThan(0);
    expect(readEntries(report, [], new Date())).toHaveLength(1);
  }
});

test("a page reads as a browser shows it", () => {
  const page = `<!doctype html><h1 title="a > b">Caf&eacute &#150; 1 < 2</h1><!-- no --><style>p > a {}</style>
    <template><template>no</template>no</template><script>"<p>no"</script><p>one<br>t<b>w</b>o`;
  expect(textOfHtml(page)).toBe("Café – 1 < 2\none\ntwo");
  expect(textOfHtml(`${"<b>".repeat(600_000)}end`)).toBe("end");
});
