import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { changes, fixedCart, reportText, rigForTest } from "../rig/for-test.ts";
import { onPath } from "../rig/model/environment.ts";
import { apiError, report, shell, write } from "../rig/model/steps.ts";

const config = { requireInvestigation: false };
const worker =
  (steps) =>
  ({ role }) =>
    role === "worker" ? steps : undefined;
const isSigned = (repo, ref) => /^gpgsig /m.test(repo.git("cat-file", "commit", ref));

test("the commit and the pull request follow the repository's conventions", async () => {
  const naming =
    "## Pull request\n\nTitle: Charge for each item.\nCommit: fix(cart): Multiply by the quantity\n\n```markdown\n## Why\n\nMugs were free, @maria.\n\n## Checklist\n\n- [x] I ran it\n```";
  const rig = await rigForTest({
    config: { ...config, commits: { signOff: true } },
    files: {
      "commitlint.config.js": "",
      ".github/PULL_REQUEST_TEMPLATE.md":
        "## Why\r\n<!-- Explain -->\r\n\r\n## How was it tested?\r\n\r\n## Checklist\r\n- [x] I ran it\r\n",
    },
    script: worker([
      write("src/cart.js", fixedCart),
      report(reportText({ files: ["src/cart.js"], body: naming })),
    ]),
  });
  await rig.ask(rig.openIssue(), "/stage IMPLEMENT");
  const [pull] = rig.repo.pulls;
  const bot = "github-actions[bot] <41898282+github-actions[bot]@users.noreply.github.com>";
  expect(rig.repo.git("log", "-1", "--format=%an <%ae>%n%B", pull.head)).toBe(
    `${bot}\nfix(cart): multiply by the quantity\n\nRefs #1\n\nSigned-off-by: ${bot}`,
  );
  expect(pull.title).toBe("fix: charge for each item");
  expect(pull.body).toMatch(
    /## Why\s+<!-- Explain -->\s+Mugs were free, @\u200bmaria.\s+## How was it tested\?\s+1\/1 passed \(test\)\s+## Checklist\s+- \[ \] I ran it$/,
  );
});

test("another token's commits are its own account's", async () => {
  const rig = await rigForTest({ config });
  const { repo, maria } = rig;
  const path = ".github/workflows/dangeresque.yml";
  repo.secrets.PUBLISHER = maria.token;
  maria.push({
    files: {
      [path]: repo
        .file("main", path)
        .replace("phase: publish", "phase: publish\n          token: $" + "{{ secrets.PUBLISHER }}"),
    },
  });
  await rig.ask(rig.openIssue(), "/stage IMPLEMENT");
  expect(repo.git("log", "-1", "--format=%ae", "dangeresque/issue-1")).toMatch(
    /^\d+\+maria@users\.noreply\./,
  );
});

test("a ruleset refuses unsigned work, and the comment names the key", async () => {
  const rig = await rigForTest({ config, repo: { settings: { requireSignatures: true } } });
  expect(await rig.ask(rig.openIssue(), "/stage IMPLEMENT")).toContain('"commits": {"sign": true}');
});

test("with commits.sign, GitHub signs wip, record and branch commits, and the tree is the one that was checked", async () => {
  const rig = await rigForTest({
    config: { ...config, maxRounds: 1, commits: { sign: true } },
    repo: { settings: { requireSignatures: true } },
    script: worker([
      shell("printf '\\0\\377' > a.bin; echo x > run.sh; chmod +x run.sh; ln -s a.bin link; rm README.md"),
      apiError(400),
    ]),
    files: { "README.md": "Shop" },
  });
  const { repo } = rig;
  const issue = rig.openIssue();
  await rig.ask(issue, "/stage IMPLEMENT");
  expect(isSigned(repo, "dangeresque/wip/issue-1")).toBe(true);
  rig.script();
  await rig.ask(issue, "/dangeresque retry");
  const [{ head, headSha }] = repo.pulls;
  expect([head, "refs/dangeresque/records/issue-1"].map((ref) => isSigned(repo, ref))).toEqual([true, true]);
  const name = repo.files("refs/dangeresque/records/issue-1").findLast((path) => path.endsWith(".json"));
  expect(
    JSON.parse(repo.file("refs/dangeresque/records/issue-1", name)).bot.files.map(({ path }) => path),
  ).toEqual(repo.git("diff", "--name-only", "main", head).split("\n"));
  expect(repo.git("ls-tree", head, "run.sh", "link")).toMatch(/^120000[\s\S]*100755/);
  expect(repo.checks.filter((check) => check.sha === headSha)).toHaveLength(3);

  rig.maria.push({ files: { "NEWS.md": "Moved" } });
  rig.script(worker(changes({ "more.md": "More" })));
  await rig.ask(issue, "/stage IMPLEMENT");
  expect([repo.file(head, "more.md"), repo.file(head, "NEWS.md"), repo.isAncestor(headSha, head)]).toEqual([
    "More",
    "Moved",
    true,
  ]);
});

test.each([
  ["signs through GraphQL", "true", 1],
  ["publishes nothing if that would lose a file's mode", "chmod +x src/cart.js", 0],
])("where the REST API does not sign, it %s", async (_, command, pulls) => {
  const rig = await rigForTest({
    config: { ...config, reports: "runner", commits: { sign: true } },
    repo: { settings: { requireSignatures: true, restSigns: false } },
    script: worker([...changes({ "src/cart.js": fixedCart }), shell(command)]),
  });
  const reply = await rig.ask(rig.openIssue(), "/stage IMPLEMENT");
  expect(rig.repo.pulls, reply).toHaveLength(pulls);
  expect(Object.keys(rig.repo.refs()).filter((ref) => ref.startsWith("refs/heads/dangeresque"))).toHaveLength(
    pulls,
  );
  expect(reply.includes("very files that were checked")).toBe(pulls === 0);
});

test.skipIf(!onPath("git-lfs"))("a change to a file in Git LFS is published with its object", async () => {
  const filter = { clean: "git-lfs clean -- %f", smudge: "git-lfs smudge -- %f", required: "true" };
  const settings = Object.entries(filter).flatMap(([key, value], at) => [
    [`GIT_CONFIG_KEY_${at}`, `filter.lfs.${key}`],
    [`GIT_CONFIG_VALUE_${at}`, value],
  ]);
  const rig = await rigForTest({
    config,
    runnerEnv: { GIT_CONFIG_COUNT: "3", ...Object.fromEntries(settings) },
    files: { ".gitattributes": "*.bin filter=lfs -text\n" },
    script: worker(changes({ "src/cart.js": fixedCart, "model.bin": "weights\n" })),
  });
  const reply = await rig.ask(rig.openIssue(), "/stage IMPLEMENT");
  const oid = createHash("sha256").update("weights\n").digest("hex");
  expect(rig.repo.file("dangeresque/issue-1", "model.bin"), reply).toContain(oid);
  expect(String(rig.repo.largeFiles.get(oid))).toBe("weights\n");
});

test("the comment says that the run waits for its provider, and stop ends the wait", async () => {
  const rig = await rigForTest({
    config,
    script: worker([write("src/cart.js", fixedCart), apiError(529, "Overloaded")]),
  });
  const issue = rig.openIssue();
  rig.maria.comment(issue, "/stage IMPLEMENT");
  await rig.until(() => rig.replies(issue).join().includes("waiting for it"));
  await rig.ask(issue, "/dangeresque stop");
  expect(rig.repo.file("dangeresque/wip/issue-1", "src/cart.js")).toBe(fixedCart);
});

test("publishing fetches as much history as a base that moved far during the run calls for", async () => {
  const rig = await rigForTest({ config });
  const { repo, maria } = rig;
  const move = (times) => {
    for (let n = 0; n < times; n++) maria.push({ files: { "log.txt": `${repo.pushes.length}` } });
  };
  move(6);
  rig.actions.beforeStep((_, step) => void (step.name === "Publish" && move(6)));
  const issue = rig.openIssue();
  expect(await rig.ask(issue, "/stage IMPLEMENT")).toContain("Opened draft pull request");
  rig.script(worker(changes({ "more.md": "More" })));
  expect(await rig.ask(issue, "/stage IMPLEMENT")).toContain("Updated draft pull request");
  expect(repo.git("diff", "--name-only", "main...dangeresque/issue-1")).toBe("more.md\nsrc/cart.js");
});
