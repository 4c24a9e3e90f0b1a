import { parse } from "jsonc-parser";
import * as z from "zod";
import { shellLine } from "../../text/shell-word.ts";
import { check, type Ecosystem, type Folder, slow } from "./ecosystem.ts";
import { node } from "./node.ts";
import { python } from "./python.ts";
import { scriptFor } from "./scripts.ts";

const isCargoWorkspace = async (folder: Folder) => /^\[workspace[\].]/m.test(await folder.text("Cargo.toml"));

async function scriptsIn(folder: Folder, file: string, key: string) {
  const scripts = z
    .object({ [key]: z.record(z.string(), z.unknown()) })
    .safeParse(parse(await folder.text(file)));
  return scripts.data?.[key] ?? {};
}

/** A new ecosystem is one more row. */
export const ecosystems: Ecosystem[] = [
  node,
  {
    name: "deno",
    registries: ["jsr.io", "npm.jsr.io", "deno.land", "registry.npmjs.org"],
    manifest: /^deno\.jsonc?$/,
    async commands(folder, outer) {
      // Beside a package.json, the file is often there only for publishing.
      if (outer.length > 0 || (folder.has("package.json") && !folder.has("deno.lock"))) return undefined;
      const tasks = await scriptsIn(folder, folder.has("deno.json") ? "deno.json" : "deno.jsonc", "tasks");
      const task = scriptFor("test", tasks);
      const hasTests = folder.files.some((path) => /(?:^|[/._])test\.[cm]?[jt]sx?$/.test(path));
      const test = task ? `deno task ${task}` : hasTests && "deno test --allow-all";
      return {
        setup: [{ name: "install", cmd: `deno install${folder.has("deno.lock") ? " --frozen" : ""}` }],
        verify: [check("lint", "deno lint"), ...(test ? [check("test", test)] : [])],
      };
    },
  },
  {
    name: "cargo",
    registries: ["index.crates.io", "static.crates.io", "crates.io"],
    manifest: /^Cargo\.toml$/,
    async commands(folder, outer) {
      if ((await Promise.all(outer.map(isCargoWorkspace))).includes(true)) return undefined;
      const all = (await isCargoWorkspace(folder)) ? " --workspace" : "";
      return {
        setup: [{ name: "fetch", cmd: "cargo fetch" }],
        verify: [check("build", `cargo build${all}`), check("test", `cargo test${all}`)].map(slow),
      };
    },
  },
  {
    name: "go",
    registries: ["proxy.golang.org", "sum.golang.org"],
    manifest: /^go\.mod$/,
    async commands({ path, files }) {
      if (path && !files.some((file) => file.endsWith("_test.go"))) return undefined;
      return {
        setup: [{ name: "download", cmd: "go mod download" }],
        verify: [
          check("build", "go build ./..."),
          check("lint", "go vet ./..."),
          check("test", "go test ./..."),
        ],
      };
    },
  },
  python,
  {
    name: "maven",
    registries: ["repo.maven.apache.org", "repo1.maven.org"],
    manifest: /^pom\.xml$/,
    async commands(folder, outer) {
      // A project that is built both ways needs only one, and a wrapper brings the right version.
      if (outer.length > 0 || (folder.has("gradlew") && !folder.has("mvnw"))) return undefined;
      // Modules may need each other's jars, which `test` does not make.
      const goal = (await folder.text("pom.xml")).includes("<module>") ? "verify" : "test";
      const maven = folder.has("mvnw") ? folder.script("mvnw") : "mvn";
      return { setup: [], verify: [slow(check("test", `${maven} -B ${goal}`))] };
    },
  },
  {
    name: "gradle",
    registries: [
      "repo.maven.apache.org",
      "repo1.maven.org",
      "plugins.gradle.org",
      "plugins-artifacts.gradle.org",
      "services.gradle.org",
      "github.com",
      "release-assets.githubusercontent.com",
    ],
    manifest: /^(?:build|settings)\.gradle(?:\.kts)?$/,
    async commands(folder, outer) {
      const isMavens = folder.has("pom.xml") && (folder.has("mvnw") || !folder.has("gradlew"));
      if (outer.length > 0 || isMavens) return undefined;
      const gradle = folder.has("gradlew") ? folder.script("gradlew") : "gradle";
      return { setup: [], verify: [slow(check("test", `${gradle} --no-daemon test`))] };
    },
  },
  {
    name: "ruby",
    registries: ["rubygems.org", "index.rubygems.org"],
    manifest: /^Gemfile$/,
    async commands(folder) {
      const rakefile = await folder.text("Rakefile");
      const tasks = {
        "rake test":
          /TestTask\.(?:new|create)\b(?![ (]*[:"'](?!test\b))|\btask[ (]+:?["']?test\b(?!:\w)/.test(rakefile),
        "rake spec": /RSpec::Core::RakeTask|\btask[ (]+:?["']?spec\b(?!:\w)/.test(rakefile),
        rspec: folder.files.some((path) => /^spec\/.*_spec\.rb$/.test(path)),
        "rails test": folder.has("bin/rails"),
      };
      const test = Object.entries(tasks).find(([, isThere]) => isThere)?.[0];
      // A Gemfile with no tests beside it serves a tool, such as a site generator.
      if (!test) return undefined;
      // Without a path of its own, Bundler asks for root's rights.
      const cmd = "bundle config set --local path vendor/bundle && bundle install";
      const cache = { key: ["Gemfile", "Gemfile.lock"], paths: ["vendor/bundle", ".bundle"] };
      return {
        setup: [slow({ name: "install", cmd, ...(folder.has("Gemfile.lock") && { cache }) })],
        verify: [check("test", `bundle exec ${test}`)],
      };
    },
  },
  {
    name: "dotnet",
    registries: ["api.nuget.org"],
    manifest: /\.(?:slnx?|[cf]sproj|vbproj)$/,
    hasTestProjects: true,
    async commands(folder, outer) {
      const isSolution = (name: string) => /^[^/]+\.slnx?$/.test(name);
      if (outer.some(({ files }) => files.some(isSolution))) return undefined;
      const file =
        folder.files.find(isSolution) ?? folder.files.find((name) => /^[^/]+proj$/.test(name)) ?? "";
      const hasTests =
        isSolution(file) || /Test\.Sdk|MSTest|xunit|nunit|TUnit/i.test(await folder.text(file));
      const dotnet = (verb: string) => shellLine(["dotnet", verb, file]);
      return {
        setup: [slow({ name: "restore", cmd: dotnet("restore") })],
        verify: [slow(hasTests ? check("test", dotnet("test")) : check("build", dotnet("build")))],
      };
    },
  },
  {
    name: "composer",
    registries: ["repo.packagist.org", "packagist.org", "api.github.com", "codeload.github.com"],
    manifest: /^composer\.json$/,
    async commands(folder) {
      const script = scriptFor("test", await scriptsIn(folder, "composer.json", "scripts"));
      const manifest = await folder.text("composer.json");
      const hasSuite = ["phpunit.xml", "phpunit.xml.dist", "phpunit.dist.xml"].some(folder.has);
      const runner = `vendor/bin/${manifest.includes("pestphp/pest") ? "pest" : "phpunit"}`;
      const test = script ? `composer run-script ${script}` : hasSuite && runner;
      // A class map lists the project's own files, and install scripts may write anywhere.
      const cacheable =
        folder.has("composer.lock") &&
        !/classmap|optimize-autoloader|"(?:pre|post)-|installer-paths|vendor-dir/.test(manifest);
      const cache = { key: ["composer.json", "composer.lock"], paths: ["vendor"] };
      return {
        setup: [{ name: "install", cmd: "composer install --no-interaction", ...(cacheable && { cache }) }],
        verify: test ? [check("test", test)] : [],
      };
    },
  },
];
