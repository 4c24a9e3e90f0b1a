import * as z from "zod";
import { check, type Ecosystem, type Folder, isMember, readToml } from "./ecosystem.ts";

const names = z.array(z.string()).default([]);
const groups = z.record(z.string(), z.array(z.unknown())).default({});
const pyproject = z.object({
  project: z.object({ dependencies: names, dynamic: names, "optional-dependencies": groups }).optional(),
  "build-system": z.unknown().optional(),
  "dependency-groups": groups,
  tool: z
    .object({ uv: z.object({ workspace: z.object({ members: names }).optional() }).optional() })
    .optional(),
});
const TEST_FILE = /^(?:tests?\/(?:[^/]+\/){0,2}[^/]+|(?:[^/]+\/){0,3}(?:test_[^/]+|[^/]+_test))\.py$/;
const REQUIREMENTS =
  /^(?:requirements(?:[-_/](?:dev|test|tests|testing))?|(?:dev|test)[-_]requirements)\.txt$/;
const FOR_TESTS = ["test", "tests", "testing", "dev"];

async function membersOf(folder: Folder): Promise<string[]> {
  return (await readToml(folder, "pyproject.toml", pyproject)).tool?.uv?.workspace?.members ?? [];
}

/** Those of an inner project are that project's. */
function testsOf({ files }: Folder): string[] {
  const inner = files.flatMap((path) => /^(.+\/)(?:pyproject\.toml|setup\.py)$/.exec(path)?.[1] ?? []);
  return files.filter((path) => TEST_FILE.test(path) && !inner.some((start) => path.startsWith(start)));
}

export const python: Ecosystem = {
  name: "python",
  registries: ["pypi.org", "files.pythonhosted.org"],
  manifest: /^(?:pyproject\.toml|setup\.py|setup\.cfg|pytest\.ini|requirements(?:-dev|-test)?\.txt)$/,
  async commands(folder, outer) {
    const requirements = folder.files
      .filter((path) => REQUIREMENTS.test(path))
      .sort((a, b) => a.length - b.length);
    const settings = ["pyproject.toml", "setup.py", "setup.cfg", "pytest.ini", ...requirements];
    const text = (await Promise.all(settings.map(folder.text))).join("\n");
    const members = await membersOf(folder);
    const tests = testsOf(folder);
    const namesPytest = text.includes("pytest") || folder.has("pytest.ini") || folder.has("conftest.py");
    const tested = tests.length > 0 || (namesPytest && members.length === 0);
    const verify = (cmd: string) => (tested ? [check("test", cmd)] : []);

    const underUv = verify("uv run --frozen --with pytest pytest");
    for (const other of outer)
      if (other.has("uv.lock") && isMember(folder, other, await membersOf(other)))
        return { setup: [], verify: underUv };
    if (folder.has("uv.lock")) {
      // Safe because `uv run` brings a restored environment up to date by itself.
      const cache = { key: ["uv.lock", "pyproject.toml"], paths: [".venv"] };
      const cmd = `uv sync --frozen${members.length > 0 ? " --all-packages" : ""}`;
      return { setup: [{ name: "install", cmd, cache }], verify: underUv };
    }
    if (folder.has("poetry.lock"))
      return { setup: [{ name: "install", cmd: "poetry install" }], verify: verify("poetry run pytest") };

    const { project, ...rest } = await readToml(folder, "pyproject.toml", pyproject);
    const extra = FOR_TESTS.find((name) => project?.["optional-dependencies"][name]);
    const group = FOR_TESTS.find((name) => rest["dependency-groups"][name]);
    const needsNothing =
      !namesPytest &&
      !/install_requires|ext_modules|\[tool\.poetry/.test(text) &&
      !(extra || group || project?.dependencies.length || project?.dynamic.includes("dependencies")) &&
      !folder.has("requirements.txt") &&
      !folder.files.some((path) => /^src\/|\.(?:pyx|c|rs)$/.test(path));
    const plain = needsNothing && (await unittestCommand(folder, tests));
    if (plain) return { setup: [], verify: verify(plain) };

    const isPackage = folder.has("setup.py") || project || rest["build-system"];
    const packages = [
      ...requirements.map((name) => `-r ${name}`),
      ...(isPackage ? [extra ? `-e '.[${extra}]'` : "-e ."] : []),
      ...(group && !extra ? [`--group ${group}`] : []),
      ...(tested ? ["pytest"] : []),
    ];
    if (packages.length === 0) return undefined;
    const steps = [
      "python3 -m venv .venv",
      // The environment ignores itself, so that it is never committed with the worker's change.
      "echo '*' > .venv/.gitignore",
      ...(group && !extra ? [".venv/bin/pip install 'pip>=25.1'"] : []),
      `.venv/bin/pip install ${packages.join(" ")}`,
    ];
    return {
      setup: [{ name: "install", cmd: steps.join(" && ") }],
      verify: verify(".venv/bin/python -m pytest"),
    };
  },
};

/** For tests that the standard library finds and runs by itself. */
async function unittestCommand(folder: Folder, files: string[]): Promise<string | undefined> {
  const tests = files.filter((path) => /(?:^|\/)test[^/]*\.py$|_test\.py$/.test(path));
  const texts = await Promise.all(tests.map(folder.text));
  const isPlain = (text: string) => /\bunittest\b/.test(text) && !/\bpytest\b|^def test/m.test(text);
  if (tests.length === 0 || !texts.every(isPlain) || tests.some((path) => path.endsWith("_test.py")))
    return undefined;
  const homes = [...new Set(tests.map((path) => path.replace(/[^/]*$/, "")))];
  if (homes.every((home) => home === "" || folder.has(`${home}__init__.py`))) return "python3 -m unittest";
  return /^tests?\/$/.test(homes.join())
    ? `python3 -m unittest discover -s ${homes[0]?.slice(0, -1)}`
    : undefined;
}
