import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  classifyScope,
  protectedChanges,
  readDeclaration,
  readScopeBlock,
  undeclaredPaths,
} from "../../src/scope/index.ts";
import { Problem } from "../../src/text/problem.ts";
import { changed, defaults, seeded } from "../support/changes.ts";

const block = (text) => `\`\`\`dangeresque-scope\n${text}\n\`\`\``;
const issue = (body, more = {}) => ({ body, byWriter: true, comments: [], ...more });
const entry = (path, category) => ({ path, category, rationale: "why" });
const classify = ({ files, allow = [], deny = [], declaration = [], budget = {} }) =>
  classifyScope({
    files,
    block: { allow, deny },
    declaration,
    budget: { ...defaults.scope.opportunistic, ...budget },
  });

describe("scope blocks", () => {
  const plain = "allow:\n  - **/*.{ts,js}\n  - app/[id]\ndeny:\n  - my docs/#1.md";
  test.each([
    ["unquoted globs", block(plain)],
    ["a byte order mark and CRLF", `\uFEFF${block(plain).replaceAll("\n", "\r\n")}`],
    ["tildes", `~~~dangeresque-scope\n${plain}\n~~~`],
    ["a list item around it", `- Scope:\n\n${block(plain).replace(/^/gm, "  ")}`],
    [
      "comments and quotes",
      block(`# why\nallow: # these\n- "**/*.{ts,js}" # code\n- 'app/[id]'\ndeny:\n- my docs/#1.md`),
    ],
    ["a phone's typing", block("Allow:\n– “**/*.{ts,js}”\n\u00a0• app/[id]\nDeny:\n* my docs\\#1.md")],
    ["one-line lists", block("allow: [**/*.{ts,js}, app/[id]]\ndeny: my docs/#1.md")],
    [
      "a bracketed list over lines",
      block('allow: [\n "**/*.{ts,js}",\n app/[id]\n]\ndeny: ["my docs/#1.md"]\ndeny: []'),
    ],
  ])("are read with %s", (_, body) => {
    expect(readScopeBlock(issue(body))).toEqual({
      allow: ["**/*.{ts,js}", "app/[id]"],
      deny: ["my docs/#1.md"],
      diagnostics: [],
    });
  });

  test.each([
    ["an HTML comment", `<!--\n\n${block("allow:\n- a")}\n\n-->`],
    ["an HTML comment in a details element", `<details><!--\n${block("allow:\n- a")}\n--></details>`],
    ["a quote", block("allow:\n- a").replace(/^/gm, "> ")],
    ["a longer fence", `\`\`\`\`md\n${block("allow:\n- a")}\n\`\`\`\``],
  ])("do not count inside %s", (_, body) => {
    expect(readScopeBlock(issue(body)).allow).toEqual([]);
  });

  test("are united, with only the deny of a stranger and nothing from an unstaged comment", () => {
    const comments = [
      { author: "owner", byWriter: true, staged: {}, body: block("allow:\n- src\ndeny:\n- infra\n- db") },
      { author: "owner", byWriter: true, body: block("allow:\n- docs") },
    ];
    expect(
      readScopeBlock(issue(block("allow:\n- .github\ndeny:\n- db"), { byWriter: false, comments })),
    ).toEqual({
      allow: ["src"],
      deny: ["db", "infra"],
      diagnostics: [expect.stringContaining("not staged"), expect.stringContaining("no writer")],
    });
  });

  test.each([
    ["allow:\n- a\ndney:\n- b", "line 3, `dney:`"],
    ["- a", "line 1, `- a`"],
    ['deny:\n- "a', "line 2"],
    ['deny:\n- "a", "b"', "line 2"],
    ["deny: [a,\nb", "line 1"],
    ["allow:\n- !src/a", "cannot be negated"],
    ["allow:\n- a\n- deny:\n  - b", "line 3"],
    ["deny:\n- src/@(a|b)", "{a,b}"],
    ["allow:\n- ../other", "no `..`"],
  ])("stop the run at %j", (text, expected) => {
    expect(() => readScopeBlock(issue(block(text)))).toThrow(expected);
  });

  test("from a stranger are limited in size", () => {
    const body = block(`deny:\n${"- **/*a*b*c*d\n".repeat(50)}`);
    expect(() => readScopeBlock(issue(body, { byWriter: false }))).toThrow("without write access");
    expect(readScopeBlock(issue(body)).deny).toHaveLength(1);
  });
});

describe("declarations", () => {
  test("are read from bullets and table rows, in their own section only", () => {
    const report = [
      "- `before.ts` (declared) — not in the section",
      "## Scope declaration:",
      "- `src/my file.ts` (declared) — the fix (really)",
      "* **`./app/(extension)/[id].tsx`** (Extension): needed",
      "1. pkg/__init__.py (incidental) - generated",
      "- `old.ts` → `new.ts` (declared) – moved",
      "- `src/my file.ts` (opportunistic) — again",
      "- `odd.ts` (important) — no such category",
      "### More",
      "| Path | Category | Reason |",
      "|---|---|---|",
      "| `文档/a.md` | **opportunistic** | a \\| b |",
      "## Risks",
      "- `after.ts` (declared) — not in the section",
    ].join("\r\n");
    expect(readDeclaration(report).map(Object.values)).toEqual([
      ["src/my file.ts", "declared", "the fix (really)"],
      ["app/(extension)/[id].tsx", "extension", "needed"],
      ["pkg/__init__.py", "incidental", "generated"],
      ["old.ts", "declared", "moved"],
      ["new.ts", "declared", "moved"],
      ["文档/a.md", "opportunistic", "a | b"],
    ]);
  });

  test("cover exact paths only, and both ends of a rename need one", () => {
    const files = [
      changed("src/new.ts", { from: "src/old.ts", status: "renamed" }),
      changed("cafe\u0301.md"),
    ];
    const declaration = ["src", "**", "src/new.ts", "caf\u00e9.md"].map((path) => entry(path, "declared"));
    expect(undeclaredPaths(files, declaration)).toEqual(["src/old.ts"]);
  });
});

describe("buckets", () => {
  test("the first matching rule wins, for renames, deletions and binary files alike", () => {
    const files = [
      changed("src/moved.ts", { from: "Vault/key.ts", status: "renamed" }),
      changed("gone.ts", { status: "deleted" }),
      changed("logo.png", { binary: true, added: 0 }),
      changed("lib/needed.ts", { added: 500 }),
      changed(".stray"),
    ];
    const declaration = [
      entry("Vault/key.ts", "declared"),
      entry("gone.ts", "declared"),
      entry("logo.png", "incidental"),
      entry("lib/needed.ts", "extension"),
    ];
    expect(classify({ files, allow: ["src"], deny: ["vault"], declaration })).toEqual({
      in_scope: ["src/moved.ts", "gone.ts", "logo.png"],
      extended: [entry("lib/needed.ts", "extension")],
      outside: ["Vault/key.ts", ".stray"],
    });
  });

  test("the budget drops denied globs, then the last declared, then the largest", () => {
    const sizes = { "infra/a": 1, big: 15, small: 4, middle: 10, last: 1 };
    const files = Object.entries(sizes)
      .map(([path, deleted]) => changed(path, { added: 0, deleted }))
      .reverse();
    const declaration = Object.keys(sizes).map((path) => entry(path, "opportunistic"));
    expect(classify({ files, declaration, budget: { maxFiles: 3 } }).outside).toEqual([
      "last",
      "big",
      "infra/a",
    ]);
    expect(classify({ files, declaration, budget: { enabled: false } }).outside).toEqual(["infra/a"]);
  });

  test("5,000 files are declared and classified", () => {
    const files = Array.from({ length: 5000 }, (_, n) => changed(`packages/p${n % 50}/src/file-${n}.ts`));
    const rows = files.map(({ path }) => `- \`${path}\` (opportunistic) — tidy`);
    const declaration = readDeclaration(`## Scope Declaration\n${rows.join("\n")}`);
    const report = classify({
      files,
      declaration,
      allow: ["packages/p1/**"],
      deny: [`${"*e".repeat(100)}x`],
    });
    expect([report.in_scope.length, report.extended.length, report.outside.length]).toEqual([100, 1, 4899]);
  });
});

describe("protected paths", () => {
  const refused = (path, allow, protectedPaths = defaults.protectedPaths) =>
    protectedChanges({ files: [changed(path)], allow, protectedPaths }).length > 0;
  const workflow = ".github/workflows/ci.yml";

  test.each([workflow, "./.github/workflows/", ".github/workflows/*.yml", ".github/{workflows,actions}/**"])(
    "%s names a workflow",
    (glob) => {
      expect(refused(workflow, [glob])).toBe(false);
    },
  );
  test.each(["**", ".", "**/*.yml", ".github/**", ".*/**", "{**,.claude/x}", ".github/workflows/other.yml"])(
    "%s does not",
    (glob) => {
      expect(refused(workflow, [glob])).toBe(true);
    },
  );
  test.each([".GITHUB/Workflows/a.yml", ".MCP.json", ".claude", ".github"])("%s is protected", (path) => {
    expect(refused(path, [])).toBe(true);
  });
  test("neighbours are free, a repository's own patterns can be named, and moving a file out counts", () => {
    expect(refused(".github/CODEOWNERS", [])).toBe(false);
    expect(refused("certs/a.pem", ["certs/*.pem"], ["**/*.pem"])).toBe(false);
    expect(refused("certs/a.pem", ["certs"], ["**/*.pem"])).toBe(true);
    const files = [changed("ci.yml", { from: workflow, status: "renamed" })];
    expect(protectedChanges({ files, allow: [], protectedPaths: defaults.protectedPaths })).toEqual([
      workflow,
    ]);
  });
});

describe("for any change", () => {
  const folder = fc.constantFrom("src", "infra", ".cfg", "a b", "[id]", "文");
  const path = fc
    .tuple(folder, fc.constantFrom("a.ts", "b.md", ".env", "c.lock"))
    .map((parts) => parts.join("/"));
  const file = fc.record({
    path,
    from: fc.option(path, { nil: undefined, freq: 2 }),
    added: fc.nat(15),
    deleted: fc.nat(15),
  });
  const category = fc.constantFrom("declared", "extension", "opportunistic", "opportunistic", "incidental");
  const change = fc.record({
    files: fc.uniqueArray(file, { selector: (one) => one.path, minLength: 3 }),
    allow: fc.array(fc.oneof(folder, path, fc.constant("**/*.md")), { maxLength: 2 }),
    deny: fc.array(folder, { maxLength: 2 }),
    declaration: fc.array(fc.record({ path, category, rationale: fc.constant("") }), {
      minLength: 20,
      maxLength: 40,
    }),
    budget: fc.record({ maxFiles: fc.nat(3), maxLines: fc.nat(40) }),
  });
  const always = (check) =>
    fc.assert(
      fc.property(change, (input) => void check(input, classify(input))),
      seeded,
    );
  const pathsOf = (files) => [...new Set(files.flatMap((one) => [one.path, one.from ?? one.path]))];

  test("each path lands in exactly one bucket", () => {
    always(({ files }, { in_scope, extended, outside }) => {
      expect([...in_scope, ...extended.map((one) => one.path), ...outside].sort()).toEqual(
        pathsOf(files).sort(),
      );
    });
  });
  test("deny wins", () => {
    always(({ files, deny }, { outside }) => {
      expect(outside).toEqual(
        expect.arrayContaining(pathsOf(files).filter((one) => deny.includes(one.split("/")[0]))),
      );
    });
  });
  test("the budget holds", () => {
    always(({ files, budget }, { extended }) => {
      const driveBys = extended.filter((one) => one.category === "opportunistic").map((one) => one.path);
      const lines = files
        .filter((one) => driveBys.includes(one.path))
        .reduce((sum, one) => sum + one.added + one.deleted, 0);
      expect(driveBys.length).toBeLessThanOrEqual(budget.maxFiles);
      expect(lines).toBeLessThanOrEqual(budget.maxLines);
      expect(extended.filter((one) => /^infra\/|\.env$|\.lock$/.test(one.path))).toEqual([]);
    });
  });
});

test("any text is either read or refused as a scope block, and is read as a declaration", () => {
  const piece = fc.constantFrom("\nallow:", "\ndeny:", "\n- ", "(declared)", ..."\r|`\"'[]{},*\\#a/ ");
  const text = fc.string({
    unit: fc.oneof({ arbitrary: piece, weight: 9 }, fc.string({ unit: "binary", maxLength: 2 })),
    maxLength: 30,
  });
  fc.assert(
    fc.property(text, (written) => {
      const declaration = readDeclaration(`## Scope Declaration\n- ${written}`);
      try {
        const { allow, deny } = readScopeBlock(issue(block(`deny:\n- ${written}`)));
        classify({ files: [changed("a")], allow, deny, declaration });
      } catch (error) {
        expect(error).toBeInstanceOf(Problem);
        expect(error.type).toBe("scope_block");
      }
    }),
    { ...seeded, numRuns: 500 },
  );
});
