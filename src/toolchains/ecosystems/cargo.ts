import { check, slow } from "./commands.ts";
import type { Ecosystem } from "./ecosystem.ts";
import type { Folder } from "./folder.ts";
import { PLAIN_VERSION, type Toolchain } from "./toolchain.ts";

/** `[workspace]` or `[workspace.dependencies]` */
const WORKSPACE_TABLE = /^\[workspace[\].]/m;

/** `#[test]`, `#[tokio::test]` or `#[cfg(test)]` */
const TEST_ATTRIBUTE = /#\[[^\]\n]*test\b/;
const MOST_FILES_READ = 200;

const rust: Toolchain = {
  name: "rust",
  programs: ["cargo", "rustc"],
  // Rust has no action of its own, and GitHub's images have rustup.
  steps: (version) => [
    { env: { VERSION: version }, run: 'rustup toolchain install --no-self-update -- "$VERSION"' },
    {
      env: { VERSION: version },
      run: 'echo "RUSTUP_TOOLCHAIN=$VERSION" >> "$GITHUB_ENV"',
      unlessPinned: true,
    },
  ],
  pin: {
    files: ["rust-toolchain.toml", "rust-toolchain"],
    install: "rustup toolchain install --no-self-update",
    // `error: toolchain '1.80.0-x86_64-unknown-linux-gnu' is not installed`. Before 1.28, rustup starts to fetch it.
    missing: /(?:toolchain(?= '[^']+' is not installed)|syncing channel updates for) '([^']+)'/,
  },
  versionCommand: "RUSTUP_AUTO_INSTALL=0 rustc --version",
  versionPattern: PLAIN_VERSION,
};

export const cargo: Ecosystem = {
  name: "cargo",
  toolchains: [rust],
  marker: /^Cargo\.toml$/,
  manifests: ["Cargo.toml"],
  lockfiles: ["Cargo.lock"],
  relocks: { "Cargo.lock": "cargo update --workspace" },
  install: { step: /^cargo fetch\b/, reads: async () => ["**/.cargo/**"] },
  buildFolder: { name: "target", holds: ".rustc_info.json" },
  registries: ["index.crates.io", "static.crates.io", "crates.io"],
  home: {
    caches: [".cargo/registry", ".cargo/git"],
    settings: [".cargo/config.toml"],
    logins: [".cargo/credentials.toml"],
  },
  variables: {
    relocations: ["CARGO_HOME"],
    registry: [/^CARGO_REGISTRIES_\w+$/i],
    readablePaths: ["RUSTUP_HOME"],
  },

  async commands(folder, outer) {
    for (const other of outer) {
      if (await isWorkspace(other)) return undefined;
    }
    // `cargo test` cannot even build some programs that have no tests, such as one for a machine with no `std`.
    if (folder.path !== "" && !(await mayHaveTests(folder))) return undefined;
    const all = (await isWorkspace(folder)) ? " --workspace" : "";
    return {
      setup: [{ name: "fetch", cmd: "cargo fetch" }],
      verify: [slow(check("build", `cargo build${all}`)), slow(check("test", `cargo test${all}`))],
    };
  },
};

/** A library may have them in its documentation. */
async function mayHaveTests(folder: Folder): Promise<boolean> {
  if (folder.has("src/lib.rs") || (await isWorkspace(folder))) return true;
  const sources = folder.files.filter((name) => name.endsWith(".rs"));
  if (sources.length > MOST_FILES_READ || sources.some((name) => name.startsWith("tests/"))) return true;
  for (const name of sources) if (TEST_ATTRIBUTE.test(await folder.text(name))) return true;
  return false;
}

async function isWorkspace(folder: Folder): Promise<boolean> {
  return WORKSPACE_TABLE.test(await folder.text("Cargo.toml"));
}
