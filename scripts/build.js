// Usage: build.js [cli | check]. With no argument it builds the CLI (lib/) and the action (dist/).
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "./bundler.js";
import { importSource } from "./import-source.js";

const root = fileURLToPath(new URL("..", import.meta.url));

// JSON is YAML too, and is read without warming up a YAML parser at every start.
const frontMatterAsJson = {
  name: "front-matter-as-json",
  setup: (plugin) =>
    plugin.onLoad({ filter: /\.md$/ }, async ({ path }) => {
      const { parse } = await import("yaml");
      const asJson = (yaml) => JSON.stringify(parse(yaml));
      return {
        contents: readFileSync(path, "utf8").replace(/(?<=^---\n).*?(?=\n---\n)/s, asJson),
        loader: "text",
      };
    }),
};

async function bundle(options) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    bundle: true,
    minify: true,
    write: false,
    platform: "node",
    target: "node20",
    mainFields: ["module", "main"],
    legalComments: "none",
    ...options,
    plugins: [frontMatterAsJson, ...(options.plugins ?? [])],
  });
  return outputFiles;
}

// @actions/core loads a whole HTTP client for `getIDToken`, which nothing here calls.
const withoutOidc = {
  name: "without-oidc",
  setup: (plugin) =>
    plugin.onLoad({ filter: /@actions\/core\/lib\/oidc-utils\.js$/ }, () => ({
      contents: "export let OidcClient;",
    })),
};

// sandbox-runtime needs it only to look inside TLS, which nothing here asks for.
const withoutForge = {
  name: "without-forge",
  setup: (plugin) =>
    plugin.onLoad({ filter: /node-forge\/lib\/index\.js$/ }, () => ({
      contents: "module.exports = { pki: {}, asn1: { Class: {}, Type: {} } };",
    })),
};

// Only a proxy or a cited page needs undici, and it is half of the code.
const undiciApart = {
  name: "undici-apart",
  setup: (plugin) =>
    plugin.onResolve({ filter: /^undici$/ }, () => ({ path: "./undici.cjs", external: true })),
};

/** A bundle that is one function, for a launcher that keeps its compiled code. */
async function asFunction(parameters, options) {
  const [{ path, text }] = await bundle({
    format: "cjs",
    supported: { "dynamic-import": false },
    banner: { js: `(function(${parameters}){"use strict";` },
    footer: { js: "})" },
    ...options,
  });
  // esbuild escapes strings, but not regular expressions.
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return { path, text: text.replace(/[\u0080-\uffff]/g, escaped) };
}

const action = async () => [
  await asFunction("require,_url", {
    entryPoints: ["src/action/main.ts"],
    outfile: "dist/phases.cjs",
    plugins: [withoutOidc, withoutForge, undiciApart],
    define: { "import.meta.url": "_url" },
  }),
  ...(await bundle({ entryPoints: ["undici"], outfile: "dist/undici.cjs", format: "cjs" })),
  ...(await bundle({ entryPoints: ["src/action/launch.ts"], outfile: "dist/action.mjs", format: "esm" })),
  ...(await bundle({
    entryPoints: ["src/action/guard-hook.ts"],
    outfile: "dist/guard-hook.mjs",
    format: "esm",
    // Bundled CommonJS packages call require().
    banner: { js: 'import{createRequire as _cr}from"node:module";const require=_cr(import.meta.url);' },
  })),
];
const cli = async () => [
  ...(await bundle({ entryPoints: ["src/cli/launch.ts"], outfile: "lib/launch.cjs", format: "cjs" })),
  await asFunction("module,require", {
    entryPoints: ["src/cli/main.ts"],
    outfile: "lib/cli.cjs",
    plugins: [withoutForge],
    // Only to find helper programs of sandbox-runtime, which are not used.
    define: { "import.meta.url": '"file:///"' },
    external: ["undici"],
  }),
];

function write(files) {
  for (const file of files) {
    mkdirSync(dirname(file.path), { recursive: true });
    writeFileSync(file.path, file.text);
  }
}

const target = process.argv[2];
if (target === "check") {
  const stale = (await action()).filter(
    (file) => !existsSync(file.path) || readFileSync(file.path, "utf8") !== file.text,
  );
  for (const file of stale)
    console.error(`${relative(root, file.path)} is stale. Run "npm run build" and commit it.`);
  process.exitCode = stale.length > 0 ? 1 : 0;
} else {
  const { HASH_FILE, sourceHash } = await importSource("doctor/build-freshness.ts");
  const stamp = { path: root + HASH_FILE, text: sourceHash(root) };
  const built = await cli();
  rmSync(`${root}lib`, { recursive: true, force: true });
  write([...built, stamp]);
  if (target !== "cli") write(await action());
}
