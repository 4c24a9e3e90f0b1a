import { once } from "node:events";
import { mkdir, symlink } from "node:fs/promises";
import type { AddressInfo } from "node:net";
import { dirname, join, relative } from "node:path";
import { wrapCommandWithSandboxMacOS } from "@anthropic-ai/sandbox-runtime/dist/sandbox/macos-sandbox-utils.js";
import {
  exporting,
  isInside,
  type Network,
  type NetworkPolicy,
  type Policy,
  proxyVariables,
} from "./policy.ts";

/** macOS has no network of a process's own, so all sandboxes share the host's loopback, and the proxy listens there. */
export async function macosNetwork({ proxy, hosts }: NetworkPolicy): Promise<Network> {
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const { port } = proxy.address() as AddressInfo;
  return { scriptFor: (policy) => scriptFor(policy, port, hosts), close: async () => {} };
}

/** Seatbelt can allow a path but not move one, so the home is a folder of links, and git sees its real folder. */
async function scriptFor(policy: Policy, port: number, hosts: string[]): Promise<string> {
  const { openings, hidden, home, temporary, env, preamble } = policy;
  const ownHome = join(temporary, "home");
  await mkdir(ownHome);
  const inHome = openings.filter(({ path }) => isInside(path, home));
  for (const { path, from = path } of inHome) {
    if (inHome.some((other) => other.path !== path && isInside(path, other.path))) continue;
    const link = join(ownHome, relative(home, path));
    await mkdir(dirname(link), { recursive: true });
    await symlink(from, link).catch(() => undefined);
  }
  const sources = (some: Policy["openings"]) => some.map(({ path, from = path }) => from);
  const command = wrapCommandWithSandboxMacOS({
    command: `${exporting({ HOME: ownHome, TMPDIR: temporary })}${preamble}eval "$DANGERESQUE_COMMAND"`,
    needsNetworkRestriction: true,
    httpProxyPort: port,
    allowLocalBinding: true,
    readConfig: {
      denyOnly: [...hidden, "/Users", "/Volumes", "/private/tmp", "/private/var/folders"],
      allowWithinDeny: [temporary, ...sources(openings)],
    },
    writeConfig: {
      allowOnly: [temporary, "/dev/null", ...sources(openings.filter(({ writable }) => writable))],
      denyWithinAllow: sources(openings.filter(({ writable, path }) => !writable && path.endsWith("/.git"))),
    },
    binShell: "/bin/bash",
  });
  return `${exporting(env, proxyVariables(port, hosts))}export DANGERESQUE_COMMAND="$1"\nexec ${command}\n`;
}
