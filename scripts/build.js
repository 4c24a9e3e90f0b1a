// Usage: build.js [cli | check]. With no argument it builds the CLI (lib/) and the action (dist/).
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "./bundler.js";
import { importSource } from "./import-source.js";

const root = fileURLToPath(new URL("..", import.meta.url));

async function bundle(options) {
  const { outputFiles } = await build({
    absWorkingDir: root,
    bundle: true,
    minify: true,
    write: false,
    platform: "node",
    format: "esm",
    target: "node20",
    mainFields: ["module", "main"],
    loader: { ".md": "text" },
    outExtension: { ".js": ".mjs" },
    legalComments: "none",
    // Bundled CommonJS packages call require().
    banner: { js: 'import{createRequire as _cr}from"node:module";const require=_cr(import.meta.url);' },
    ...options,
  });
  return outputFiles;
}

const external = ["probot"];

// Split into a chunk of its own, a CommonJS package would export nothing but `default`.
const namedLazyExports = {
  name: "named-lazy-exports",
  setup(plugin) {
    plugin.onResolve({ filter: /^[^.]/ }, ({ kind, importer, path }) => {
      const ours = kind === "dynamic-import" && importer.startsWith(`${root}src`);
      return ours && !isBuiltin(path) && !external.includes(path) ? { path, namespace: "lazy" } : undefined;
    });
    plugin.onLoad({ filter: /./, namespace: "lazy" }, async ({ path }) => {
      const names = Object.keys(await import(path)).filter((name) => /^\w+$/.test(name));
      return { contents: `export { ${names} } from "${path}";`, resolveDir: root };
    });
  },
};

const action = () =>
  bundle({
    entryPoints: { action: "src/action/main.ts", "guard-hook": "src/action/guard-hook.ts" },
    outdir: "dist",
  });
const cli = () =>
  bundle({
    entryPoints: { cli: "src/cli/main.ts" },
    outdir: "lib",
    splitting: true,
    external,
    plugins: [namedLazyExports],
  });

function write(files) {
  for (const file of files) {
    mkdirSync(dirname(file.path), { recursive: true });
    writeFileSync(file.path, file.contents);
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
  const { HASH_FILE, sourceHash } = await importSource("setup/build-freshness.ts");
  const stamp = { path: root + HASH_FILE, contents: sourceHash(root) };
  const files = await cli();
  rmSync(`${root}lib`, { recursive: true, force: true });
  write([...files, stamp]);
  if (target !== "cli") write(await action());
}
