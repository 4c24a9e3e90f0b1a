import { existsSync, readdirSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Environment } from "../config/environment.ts";
import { isInside, SYSTEM_FOLDERS } from "./policy.ts";

/** A folder with one of these beside its `bin` is an installation, and its programs need all of it. */
const PARTS = ["lib", "lib64", "libexec", "versions", "installs", "tools"];
/** What a version manager keeps apart from the folder that it puts on PATH, from the home folder. */
const COMPANIONS: Record<string, string[]> = {
  rustup: [".rustup"],
  uv: [".local/share/uv/python"],
  mise: [".local/share/mise", ".config/mise/config.toml", ".tool-versions"],
  asdf: [".asdf", ".tool-versions"],
  pyenv: [".python-version"],
};
const NAMED = [
  "JAVA_HOME",
  "GOROOT",
  "DOTNET_ROOT",
  "RUSTUP_HOME",
  "ANDROID_HOME",
  "NODE_EXTRA_CA_CERTS",
  "SSL_CERT_FILE",
  "SSL_CERT_DIR",
  "REQUESTS_CA_BUNDLE",
];

function attempt<Value>(act: () => Value): Value | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}

/** What has to be readable for the programs on PATH to work. Nothing that holds a `hidden` folder is among it. */
export function toolchains(env: Environment, home: string, hidden: string[]): string[] {
  const shared = [...hidden, ...[".local/share", ".config", ".cache"].map((name) => join(home, name))];
  const mayOpen = (path: string) => path.startsWith("/") && !shared.some((folder) => isInside(folder, path));
  const isVisible = (path: string) =>
    SYSTEM_FOLDERS.some((top) => isInside(path, top)) && !hidden.some((folder) => isInside(path, folder));
  const found = new Set<string>();
  const open = (path: string) => {
    const real = attempt(() => realpathSync(path));
    if (real && mayOpen(real))
      for (const each of [path, real]) if (mayOpen(each) && !isVisible(each)) found.add(each);
  };
  const installationOf = (bin: string) =>
    /^.*?\/node_modules(?=\/|$)/.exec(bin)?.[0] ??
    (mayOpen(dirname(bin)) && PARTS.some((part) => existsSync(join(bin, "..", part)))
      ? dirname(bin)
      : undefined);

  const bins = new Set(
    (env.PATH ?? "")
      .split(":")
      .map((path) => path.replace(/\/+$/, ""))
      .filter(mayOpen),
  );
  for (const bin of bins) {
    open(installationOf(bin) ?? bin);
    const entries = attempt(() => readdirSync(bin, { withFileTypes: true })) ?? [];
    for (const entry of entries) {
      for (const path of Object.hasOwn(COMPANIONS, entry.name) ? (COMPANIONS[entry.name] ?? []) : [])
        open(join(home, path));
      // The system's own links stay inside the system.
      if (!entry.isSymbolicLink() || /^(?:\/usr)?\/s?bin$/.test(bin)) continue;
      const target = attempt(() => realpathSync(join(bin, entry.name)));
      if (!target || isVisible(target)) continue;
      const installation = installationOf(dirname(target));
      if (installation && !installation.endsWith("/node_modules")) bins.add(dirname(target));
      else open(installation ?? target);
    }
  }
  for (const name of NAMED) open(env[name] ?? "");
  return [...found].filter((path) => ![...found].some((other) => other !== path && isInside(path, other)));
}
