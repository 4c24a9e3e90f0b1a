import { check, slow } from "./commands.ts";
import type { Ecosystem } from "./ecosystem.ts";
import type { Folder } from "./folder.ts";

/** `[workspace]` or `[workspace.dependencies]` */
const WORKSPACE_TABLE = /^\[workspace[\].]/m;

export const cargo: Ecosystem = {
  name: "cargo",
  marker: /^Cargo\.toml$/,
  manifests: ["Cargo.toml"],
  lockfiles: ["Cargo.lock"],
  install: { step: /^cargo fetch\b/, reads: async () => ["**/.cargo/**"] },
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
    const all = (await isWorkspace(folder)) ? " --workspace" : "";
    return {
      setup: [{ name: "fetch", cmd: "cargo fetch" }],
      verify: [slow(check("build", `cargo build${all}`)), slow(check("test", `cargo test${all}`))],
    };
  },
};

async function isWorkspace(folder: Folder): Promise<boolean> {
  return WORKSPACE_TABLE.test(await folder.text("Cargo.toml"));
}
