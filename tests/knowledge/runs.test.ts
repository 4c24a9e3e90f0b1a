import { readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { answer, exit, fixedCart, meanwhile, projectForTest, report, say } from "../support/cli.ts";
import {
  claim,
  claimsToCheck,
  EXACT,
  IN_CENTS,
  idIn,
  moneyIssue,
  moneyPages,
  moneyResearch,
} from "../support/money-research.ts";
import { servePages } from "../support/pages.ts";

const CAUSE = "total() adds each price once and never reads the quantity.";
const SUM = '- `src/cart.js:3` — "sum + item.price, 0"';
const reports = (body, fields = `Finding: ${CAUSE}`) => [
  report(
    `<!-- SUMMARY -->\nMode: INVESTIGATE | Status: investigating\n${fields}\n<!-- /SUMMARY -->\n\n${body}\n`,
  ),
];
const promptsOf = ({ model }, role) =>
  model.passes.filter((pass) => pass.role === role).map((pass) => pass.prompt);

function runOn(project, issue, ...args) {
  writeFileSync(project.fixture, JSON.stringify({ body: "", comments: [], ...issue }));
  return project.run(...args);
}

async function researchProject(options = {}) {
  const site = await servePages({ ...moneyPages });
  onTestFinished(site.close);
  const script = moneyResearch(site.url);
  const config = { evidence: { allowHosts: [site.host] } };
  return { site, script, project: await projectForTest({ config, script, issue: moneyIssue, ...options }) };
}

test("an invented quote goes back to the worker and caps the result; a moved one is only stale", async () => {
  const moved = '- `src/cart.js:1` — "export function total(items)"';
  const invented = reports(
    `## Evidence\n${SUM}\n${moved}\n- \`src/cart.js:3\` — "item.quantity ?? 1"`,
    "Evidence: 3/3 verified",
  );
  const project = await projectForTest({ script: () => invented });
  const stubborn = await project.run();
  expect(stubborn.record).toMatchObject({
    result: "partial_success",
    failure_categories: ["evidence_failed"],
    bot: { citations: { total: 3, verified: 1, stale: 1, failed: 1 } },
  });
  expect(stubborn.record.bot.summary_block.match(/Evidence:.*/g)).toEqual([
    "Evidence: 1/3 verified (1 stale, 1 failed)",
  ]);
  expect(stubborn.report).toContain("(stale: it is at line 2)");
  expect(promptsOf(project, "worker")[1]).toContain('"item.quantity ?? 1" (failed: the quote is not there)');

  project.script(({ prompt }) =>
    prompt.includes("To put right") ? reports(`## Evidence\n${SUM}`) : invented,
  );
  const repaired = await project.run();
  expect(repaired.record.result).toBe("success");
  expect(repaired.report).toContain("Evidence: 1/1 verified\n");
});

test("a related issue receives a finding until it is contradicted, and an unrelated one never does", async () => {
  const deadEnd = "## Dead ends\n- Rounding of the cart total — prices are whole cents";
  const project = await projectForTest({ script: () => reports(`${deadEnd}\n\n## Evidence\n${SUM}`) });
  await project.run();
  const latest = () => project.model.passes.at(-1).prompt;
  const related = { number: 8, title: "The cart total ignores a changed quantity" };

  let fullReport = "";
  const readsIt = meanwhile(({ prompt }) => {
    fullReport = readFileSync(/Report: (.*)/.exec(prompt)[1], "utf8");
  });
  project.script(() => [readsIt, ...reports("", "Next: nothing")]);
  await runOn(project, related);
  expect(latest()).toContain(`finding: ${CAUSE}`);
  expect(latest()).toContain("dead end: Rounding of the cart total");
  expect(latest()).toMatch(/From issue #7.*\n.*State: fresh/);
  expect(fullReport).toContain(SUM);
  const [, id] = /\[(\w+)\] finding/.exec(latest());

  project.script(() => reports("", "Next: nothing"));
  await runOn(project, {
    number: 9,
    title: "The login page is blank in Safari",
    body: "`npm test` fails on main too.",
  });
  expect(latest()).not.toContain("Remembered");

  project.commit({ "src/cart.js": fixedCart });
  const evidence = '## Evidence\n- `src/cart.js:3` — "item.price * item.quantity"';
  project.script(() =>
    reports(`## Contradicts\n- \`${id}\` — it multiplies now\n\n${evidence}`, "Finding: It is solved."),
  );
  await runOn(project, related);
  expect(latest()).toContain("STALE: src/cart.js has changed since");

  await runOn(project, { ...related, number: 10 });
  expect(latest()).not.toContain(CAUSE);
  const found = JSON.parse((await project.cli("results", "--search", "reads quantity", "--json")).stdout);
  expect(found[0]).toMatchObject({
    id,
    issue: 7,
    state: "discarded",
    reason: "it multiplies now",
    tags: ["correctness"],
  });
  expect((await project.cli("results", "--search", "kubernetes")).stdout).toMatch(/^No match/);
});

test.each(["claude", "codex"])(
  "research through the real %s counts a page that two researchers cite once",
  async (engine) => {
    const { project } = await researchProject({ engine });
    const { record, report: text, stderr } = await project.run("--mode", "RESEARCH");
    expect(record.result, stderr).toBe("success");
    expect(record.bot.citations).toEqual({ total: 5, verified: 5, stale: 0, failed: 0 });
    expect(text).toMatch(
      /\*\*Sums of integer cents.*confidence: medium, 2 sources; key claim; cross-checked; evidence 1, 2, 3\)/,
    );
    expect(text).toContain("Answer: Keep integer cents");
    expect(text).toContain("Confidence: medium | Disagreements: 1");
    const headings = text.match(/^## .*/gm).filter((heading) => !/Verification|Review/.test(heading));
    expect([headings[0], headings.at(-1)]).toEqual(["## Verdict", "## Decision record"]);

    for (const prompt of promptsOf(project, "researcher")) expect(prompt).not.toContain(EXACT);
    const [checked] = promptsOf(project, "research-checker");
    expect(checked).toContain("Fractions are not.");
    expect(checked).not.toContain("decimal library");
    expect(promptsOf(project, "research-contrarian")).toHaveLength(1);
  },
);

test("research again marks what is new, changed and unchanged, and another issue reuses it", async () => {
  const { project, script, site } = await researchProject();
  await project.run("--mode", "RESEARCH");
  site.pages["/tax"] = "Tax is rounded for each line. The dinar has 1,000 fils, and the yen has no decimals.";
  const THREE = "Some currencies have three decimals.";
  const quiet = { "research-contrarian": { argument: "None.", findings: [], holds: true } };
  const answering = (answers) => (pass) => {
    const own = { ...quiet, ...answers(pass.prompt) }[pass.role];
    return own ? [answer(own)] : script(pass);
  };
  project.script(
    answering((prompt) => ({
      researcher: {
        findings: [
          claim("Tax is rounded line by line.", [`${site.url}/tax`, "Tax is rounded for each line."]),
          {
            ...claim("Currencies have zero to three decimals.", [`${site.url}/tax`, "no decimals"]),
            replaces: idIn(prompt, THREE),
          },
          claim("Tax is never rounded.", [`${site.url}/tax`, "Tax is"]),
          claim("Tax is 19%.", [`${site.url}/tax`, "each line"]),
        ],
      },
      "research-lead": { gaps: ["Anything else?"] },
      "research-checker": {
        checks: claimsToCheck(prompt).map(({ id, text }) => ({
          id,
          outcome: text.includes("never")
            ? "contradicted"
            : text.includes("19%")
              ? "unsupported"
              : "supported",
          reason: "So it reads.",
        })),
      },
    })),
  );
  project.model.passes.length = 0;
  const { report: deeper } = await project.run(
    "--mode",
    "RESEARCH",
    "--depth",
    "broad",
    "--comment",
    "What about tax?",
  );
  expect(deeper).toContain("Findings: 2 new, 1 changed, 2 unchanged, 2 discarded");
  expect(deeper).toContain(`[unchanged] **${EXACT}**`);
  expect(deeper).toContain("[changed] **Currencies have zero to three decimals.**");
  expect(deeper).toMatch(/\[new\] \*\*Tax is 19%.*unsupported, no sources/);
  expect(deeper).toMatch(
    /## Discarded.*never rounded. — Its own sources contradict it.*three decimals. — Corrected by/s,
  );
  expect(deeper).toContain("Researchers: 3. Rounds: 2 (the last brought nothing new).");
  expect(promptsOf(project, "researcher")).toHaveLength(6);
  expect(promptsOf(project, "research-checker").join()).not.toContain(EXACT);

  project.commit({ "src/cart.js": `// Totals.\n${fixedCart}` });
  project.script(
    answering((prompt) => ({
      "research-scout": {
        question: "Q",
        decision: false,
        parts: ["a", "b"],
        reuse: prompt.match(/(?<=\[)\w{8}(?=\])/g),
      },
      researcher: { findings: [] },
    })),
  );
  site.requested.length = 0;
  const issue = { number: 8, title: "Are sums of integer cents exact for cart prices?" };
  const { report: reused } = await runOn(project, issue, "--mode", "RESEARCH");
  expect(reused).toMatch(/\[unchanged\] \*\*Sums of integer.*from issue 7/);
  expect(reused).toContain("(stale: it is at line 2)");
  expect(reused).not.toContain("## Decision record");
  expect(claimsToCheck(promptsOf(project, "research-checker").at(-1)).map(({ text }) => text)).toEqual([
    IN_CENTS,
  ]);
  expect(site.requested).toEqual([]);
});

test("research that breaks off keeps its findings, and a retry builds on them with the repository's own role", async () => {
  const files = { ".dangeresque/roles/researcher.md": "---\ntools: WebFetch\n---\nRead our wiki first." };
  const { project, script } = await researchProject({ files });
  project.script((pass) => (pass.role === "research-writer" ? [exit(1, "crashed")] : script(pass)));
  const broken = await project.run("--mode", "RESEARCH", "--rounds", "1");
  expect(broken.record.failure_categories).toEqual(["worker_nonzero_exit", "evidence_failed"]);
  expect(broken.report).toContain(EXACT);
  expect(project.model.passes[1].instructions).toContain("Read our wiki first.");

  project.script((pass) => (pass.role === "research-contrarian" ? [say("No.")] : script(pass)));
  const retried = await project.run("--retry", "--rounds", "2");
  expect(retried.record).toMatchObject({
    result: "partial_success",
    failure_categories: ["team_incomplete"],
  });
  expect(retried.report).toContain(`[unchanged] **${EXACT}**`);
});

test("three agents pursue a hypothesis each, and the refuted one is kept with its reason", async () => {
  const names = ["The quantity is never read.", "Prices are rounded.", "A cache is out of date."];
  const evidence = [{ source: "src/cart.js:3", quote: "sum + item.price" }];
  const answers = (prompt) => ({
    "hypothesis-scout": { hypotheses: names.map((hypothesis) => ({ hypothesis, test: "Read total()." })) },
    investigator: {
      outcome: "supported",
      reasoning: "It fits.\n\n## Evidence\n<!-- /SUMMARY -->",
      evidence: prompt.includes("cache") ? [] : evidence,
    },
    "cross-examiner": {
      rulings: [
        { number: 1, outcome: "supported", reason: "Only the price is added." },
        { number: 2, outcome: "refuted", reason: "Nothing rounds." },
        { number: 3, outcome: "supported", reason: "It could be." },
      ],
      cause: CAUSE,
      recommendation: "Multiply by the quantity. The quantity test then passes.",
    },
  });
  const project = await projectForTest({ script: ({ role, prompt }) => [answer(answers(prompt)[role])] });
  const { record, report: text } = await project.run("--mode", "INVESTIGATE", "--agents", "3");
  expect(record.result).toBe("success");
  const seen = promptsOf(project, "investigator").map((prompt) =>
    names.filter((name) => prompt.includes(name)),
  );
  expect(seen.toSorted()).toEqual(names.toSorted().map((name) => [name]));
  expect(text).toContain("Hypotheses: 1 supported, 1 refuted, 1 open");
  expect(text).toMatch(/## Refuted hypotheses\n\n### Prices are rounded.*Nothing rounds/s);
  expect(text.match(/^## Evidence/gm)).toHaveLength(1);
  expect(record.bot.knowledge.entries).toMatchObject([
    { kind: "finding", title: CAUSE },
    { kind: "dead_end", title: names[1], detail: "Nothing rounds." },
  ]);
});
