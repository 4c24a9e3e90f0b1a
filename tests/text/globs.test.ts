import fc from "fast-check";
import picomatch from "picomatch";
import { expect, test } from "vitest";
import { globMatcher } from "../../src/text/globs.ts";
import { seeded } from "../support/changes.ts";

test.each([
  ["**/*.ts", ["a.ts", "src/.hidden/.a.ts", "line\nbreak/a.ts"], ["a.tsx", "a.TS"]],
  ["*.md", ["README.md"], ["docs/a.md"]],
  ["src", ["src", "src/a/b.ts"], ["src2/a.ts", "lib/src/a.ts"]],
  ["./src/", ["src/a.ts"], ["a.ts"]],
  ["/src/**", ["src/a/b.ts"], ["src"]],
  ["src/*", ["src/a.ts"], ["src/a/b.ts"]],
  ["**/secrets", ["a/secrets/key"], ["a/secrets.ts"]],
  ["app/[id]/page.tsx", ["app/[id]/page.tsx"], ["app/i/page.tsx"]],
  ["app/(shop)/[[...slug]]/**", ["app/(shop)/[[...slug]]/page.tsx"], ["app/shop/s/page.tsx"]],
  ["pages/[id].tsx", ["pages/[id].tsx"], ["pages/x.tsx"]],
  ["v[0-9]/[!a]?.c", ["v1/bx.c"], ["vx/bx.c", "v1/ax.c"]],
  ["{src/**,lib/*.{js,ts}}", ["src/a/b", "lib/a.ts"], ["lib/a.py"]],
  ["{{name}}/a+b $.txt", ["{{name}}/a+b $.txt"], ["name/aab $.txt"]],
  ["文档/caf\u00e9 ?.md", ["文档/cafe\u0301 😀.md"], ["文档/cafe 1.md"]],
])("the glob %s", (glob, matching, others) => {
  expect([...matching, ...others].filter(globMatcher([glob]))).toEqual(matching);
});

test("a list that forbids is not dodged by case, invisible characters or depth", () => {
  const paths = [".GitHub/Workflows/x.yml", ".git\u200Chub/workflows/x.yml", ".github/workflows", "keys/a/b"];
  expect(paths.filter(globMatcher([".github/workflows/**", "keys/*"], { ignoreCase: true }))).toEqual(paths);
});

test("globs that would make a backtracking matcher run for years get an answer", () => {
  const globs = [
    `${"*a".repeat(200)}b`,
    `${"**/".repeat(200)}b`,
    `${"{a,a}".repeat(150)}b`,
    "{a,".repeat(240) + "}".repeat(240),
  ];
  expect(["a".repeat(250), `${"aa/".repeat(120)}c`].filter(globMatcher(globs))).toEqual([]);
});

test("any text is a glob, and a plain path matches itself", () => {
  const text = fc.string({ unit: fc.constantFrom(..."ab*?[]{},!^-\\()|.+$é😀"), minLength: 1 });
  fc.assert(
    fc.property(text, text, (folder, name) => globMatcher([`x${folder}/x${name}`])(`x${folder}/x${name}`)),
    seeded,
  );
});

test("ordinary globs mean what they mean to picomatch", () => {
  const joined = (...parts) => fc.array(fc.constantFrom(...parts), { maxLength: 3 });
  const glob = fc.tuple(joined("a", "*", "**", "?b", "{a,.c}"), fc.constantFrom("*.ts", "x.{ts,js}"));
  const path = fc.tuple(joined("a", "ab", ".c"), fc.constantFrom("x.ts", ".y.ts", "x.js"));
  fc.assert(
    fc.property(glob, path, (globParts, pathParts) => {
      const [pattern, file] = [globParts.flat().join("/"), pathParts.flat().join("/")];
      expect(globMatcher([pattern])(file)).toBe(picomatch(pattern, { dot: true })(file));
    }),
    seeded,
  );
});
