import { check } from "./commands.ts";
import type { Ecosystem } from "./ecosystem.ts";
import type { Folder } from "./folder.ts";
import { scriptFor, scriptsIn } from "./scripts.ts";
import type { Toolchain } from "./toolchain.ts";

/** `test.ts`, `cart_test.ts` or `cart.test.mjs` */
const TEST_FILE = /(?:^|[/._])test\.[cm]?[jt]sx?$/;

const runtime: Toolchain = {
  name: "deno",
  programs: ["deno"],
  steps: (version) => [
    {
      uses: "denoland/setup-deno@667a34cdef165d8d2b2e98dde39547c9daac7282 # v2.0.4",
      with: { "deno-version": version },
    },
  ],
  versionCommand: "deno --version",
  // `deno 2.1.4 (stable, …)`, above the versions of V8 and TypeScript.
  versionPattern: /^deno (\d+\.\d+\.\d+)/gm,
};

export const deno: Ecosystem = {
  name: "deno",
  toolchains: [runtime],
  marker: /^deno\.jsonc?$/,
  manifests: ["deno.json", "deno.jsonc"],
  lockfiles: ["deno.lock"],
  relocks: { "deno.lock": "deno install --frozen=false" },
  registries: ["jsr.io", "npm.jsr.io", "deno.land", "registry.npmjs.org"],
  variables: {
    registry: ["DENO_AUTH_TOKENS"],
  },
  hostedInstalls: [{ program: "deno", install: "npm install --global deno" }],

  async commands(folder, outer) {
    const isLocked = folder.has("deno.lock");
    // Beside a package.json, the file is often there only for publishing.
    const belongsToNode = folder.has("package.json") && !isLocked;
    if (outer.length > 0 || belongsToNode) return undefined;

    const verify = [check("lint", "deno lint")];
    const test = await testCommand(folder);
    if (test) verify.push(check("test", test));
    return { setup: [{ name: "install", cmd: isLocked ? "deno install --frozen" : "deno install" }], verify };
  },
};

async function testCommand(folder: Folder): Promise<string | undefined> {
  const manifest = await folder.text(folder.has("deno.json") ? "deno.json" : "deno.jsonc");
  const task = scriptFor("test", scriptsIn(manifest, "tasks"));
  if (task) return `deno task ${task}`;
  if (folder.files.some((path) => TEST_FILE.test(path))) return "deno test --allow-all";
  return undefined;
}
