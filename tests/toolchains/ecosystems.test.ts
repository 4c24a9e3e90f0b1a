import { mkdirSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { filesInFolder } from "../../src/config/project-files.ts";
import { configSchema } from "../../src/config/schema.ts";
import { discoverCommands } from "../../src/init/discover.ts";
import { confinedEnvironment } from "../../src/isolation/environment.ts";
import { cacheOpenings, registrySettings } from "../../src/isolation/home.ts";
import { proxyVariables } from "../../src/isolation/policy.ts";
import { toolchains } from "../../src/isolation/toolchains.ts";
import { litterIn } from "../../src/scope/litter.ts";
import { globMatcher } from "../../src/text/globs.ts";
import { dependencyFiles, ecosystems, fromEcosystems } from "../../src/toolchains/ecosystems/index.ts";
import { versionManagers } from "../../src/toolchains/ecosystems/version-managers.ts";
import { folderWith } from "../support/project.ts";

/** For each row: a small project, and one variable for each family of names that the row gives as an expression. */
const examples = {
  node: {
    files: {
      "package.json": { scripts: { test: "node --test" }, dependencies: { a: "1" } },
      "yarn.lock": "",
    },
    variables: ["npm_config_registry", "YARN_NPM_AUTH_TOKEN"],
  },
  deno: { files: { "deno.json": {}, "cart_test.ts": "" } },
  cargo: { files: { "Cargo.toml": "" }, variables: ["CARGO_REGISTRIES_SHOP_TOKEN"] },
  go: { files: { "go.mod": "" } },
  python: {
    files: { "pyproject.toml": "pytest", "uv.lock": "" },
    variables: ["PIP_EXTRA_INDEX_URL", "UV_INDEX_SHOP_PASSWORD", "POETRY_HTTP_BASIC_SHOP_PASSWORD"],
  },
  maven: { files: { "pom.xml": "" } },
  gradle: { files: { "build.gradle": "" } },
  ruby: {
    files: { Gemfile: "", "Gemfile.lock": "", "spec/cart_spec.rb": "" },
    variables: ["BUNDLE_GEMS__EXAMPLE__COM"],
  },
  dotnet: { files: { "Shop.csproj": "xunit" } },
  composer: { files: { "composer.json": {}, "composer.lock": "", "phpunit.xml": "" } },
  cmake: { files: { "CMakeLists.txt": "enable_testing()\n" } },
  make: { files: { Makefile: "test:\n" } },
};

test("each ecosystem has one row, one file and one example", () => {
  const folder = "src/toolchains/ecosystems";
  const defined = readdirSync(folder).filter((name) =>
    readFileSync(join(folder, name), "utf8").includes(": Ecosystem = {"),
  );
  const names = ecosystems.map(({ name }) => name);
  expect(names.map((name) => `${name}.ts`).sort()).toEqual(defined.sort());
  expect(Object.keys(examples)).toEqual(names);
});

describe.each(ecosystems)("$name", (ecosystem) => {
  const { home = {}, variables = {}, litter, registries = [] } = ecosystem;
  const example = examples[ecosystem.name];

  test("its example gets a valid config, with its hosts and one command that proves a fix", async () => {
    const paths = Object.keys(example.files);
    const owners = ecosystems.filter(({ marker }) => paths.some((path) => marker.test(path)));
    expect(owners).toEqual([ecosystem]);

    const found = await discoverCommands(filesInFolder(folderWith(example.files).root), { paths });
    expect(found.registries).toEqual(registries);
    expect(found.verify.filter(({ proves }) => proves).map(({ name }) => name)).toEqual(["test"]);
    const config = {
      setup: found.setup,
      verify: { commands: found.verify },
      isolation: { network: registries },
    };
    expect(configSchema.safeParse(config).error).toBeUndefined();

    // What it installs has to be installed again when its manifest or a cache's key changes.
    if (found.setup.length === 0) return;
    const inputs = [paths[0], ...found.setup.flatMap(({ cache }) => cache?.key ?? [])];
    expect(inputs.filter(globMatcher(dependencyFiles))).toEqual(inputs);
  });

  if (ecosystem.home)
    test("its paths lie in the home folder, and no cache holds a login", () => {
      const { caches = [], settings = [], logins = [] } = home;
      for (const path of [...caches, ...settings, ...logins])
        expect(path).toMatch(/^\.?\w[\w.-]*(?:\/\w[\w.-]*)*$/);
      const isCached = globMatcher(fromEcosystems((any) => any.home?.caches));
      expect([...settings, ...logins].filter(isCached)).toEqual([]);
    });

  if (ecosystem.variables)
    test("the base's setup gets its registry's variables, and no cache is moved", () => {
      const { registry = [], relocations = [] } = variables;
      const families = registry.filter((name) => name instanceof RegExp);
      const members = families.map((family) =>
        example.variables.find((name) => family.test(name.toLowerCase())),
      );
      expect(members).toEqual(example.variables ?? []);

      const forRegistry = [...registry.filter((name) => typeof name === "string"), ...members];
      const withLogin = Object.fromEntries(
        forRegistry.map((name) => [name, "https://me:s3cret-word@example.com"]),
      );
      const env = { ...withLogin, ...Object.fromEntries(relocations.map((name) => [name, "/elsewhere"])) };
      expect(confinedEnvironment(env, { passed: [], registries: true })).toEqual(withLogin);
      expect(confinedEnvironment(env, { passed: [], registries: false })).toEqual({});
    });

  if (variables.readablePaths)
    test("the paths that its variables name are opened", () => {
      const folder = realpathSync(folderWith({ "kit/release": "" }).root);
      for (const name of variables.readablePaths) {
        expect(toolchains({ [name]: join(folder, "kit") }, folder, [folder])).toEqual([join(folder, "kit")]);
      }
    });

  if (litter)
    test("its litter is left out at any depth", () => {
      const paths = [
        ...(litter.folders ?? []).map((name) => `src/${name}/a/b`),
        ...(litter.files ?? []).map((name) => `src/${name}`),
        ...(litter.endings ?? []).map((ending) => `cart${ending}`),
      ];
      const added = [...paths, ...Object.keys(example.files)].map((path) => ({ path, status: "added" }));
      expect(litterIn(added, undefined, [])).toEqual(paths);
    });
});

test("stored caches keep their names, so that an upgrade downloads nothing again", async () => {
  const { root } = folderWith({});
  await cacheOpenings("/home/someone", join(root, "caches"), []);
  expect(readdirSync(join(root, "caches")).sort()).toEqual([
    ".bun_install_cache",
    ".bundle_cache",
    ".cache",
    ".cargo_git",
    ".cargo_registry",
    ".gradle_caches",
    ".gradle_wrapper",
    ".local_share_pnpm_store",
    ".local_share_uv",
    ".m2_repository",
    ".m2_wrapper",
    ".npm__cacache",
    ".npm__npx",
    ".nuget_packages",
    ".yarn_berry",
    "Library_Caches",
    "go_pkg",
  ]);
});

test("Bundler's settings lose a host's login and keep a mirror", async () => {
  const mirror = 'BUNDLE_MIRROR__ALL: "https://gems.example.com"';
  const { root } = folderWith({ ".bundle/config": `${mirror}\nBUNDLE_GEMS__EXAMPLE__COM: "me:1234"` });
  mkdirSync(join(root, "copies"));
  const [copy] = await registrySettings(root, { folder: join(root, "copies"), withLogins: false, hosts: [] });
  expect(readFileSync(copy.from, "utf8")).toBe(mirror);
});

test("GOPROXY names a registry, and so stays when the host's proxies go", () => {
  const env = { GOPROXY: "https://go.example.com", ALL_PROXY: "http://proxy.example.com" };
  expect(confinedEnvironment(env, { passed: [], registries: false })).toEqual({ GOPROXY: env.GOPROXY });
});

test("tools that ignore https_proxy are told of the proxy in their own way", () => {
  expect(proxyVariables(3128)).toMatchObject({
    NODE_USE_ENV_PROXY: "1",
    YARN_HTTPS_PROXY: "http://127.0.0.1:3128",
    MAVEN_OPTS: expect.stringContaining("-Dhttps.proxyHost=127.0.0.1 -Dhttps.proxyPort=3128"),
    GRADLE_OPTS: expect.stringContaining("-Dhttps.proxyHost=127.0.0.1 -Dhttps.proxyPort=3128"),
  });
});

test.each(versionManagers)(
  "$program on PATH opens what it keeps in the home folder",
  ({ program, homePaths }) => {
    const files = Object.fromEntries([`bin/${program}`, ...homePaths].map((path) => [path, ""]));
    const home = realpathSync(folderWith(files).root);
    const opened = toolchains({ PATH: join(home, "bin") }, home, [home]);
    expect(opened).toEqual(["bin", ...homePaths].map((path) => join(home, path)));
  },
);
