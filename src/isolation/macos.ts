import { once } from "node:events";
import { mkdir, symlink } from "node:fs/promises";
import type { AddressInfo } from "node:net";
import { dirname, join, relative } from "node:path";
import { wrapCommandWithSandboxMacOS } from "@anthropic-ai/sandbox-runtime/dist/sandbox/macos-sandbox-utils.js";
import { exporting, isInside, type Policy, proxyVariables, type Sandbox } from "./policy.ts";

/** Seatbelt can allow a path but not move one, so the home is a folder of links, and git sees its real folder. */
export async function macosSandbox({
  openings,
  hidden,
  home,
  temporary,
  env,
  proxy,
}: Policy): Promise<Sandbox> {
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const { port } = proxy.address() as AddressInfo;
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
    command: `${exporting({ HOME: ownHome, TMPDIR: temporary })}eval "$DANGERESQUE_COMMAND"`,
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
  return {
    script: `${exporting(env, proxyVariables(port))}export DANGERESQUE_COMMAND="$1"\nexec ${command}\n`,
    close: async () => {},
  };
}
