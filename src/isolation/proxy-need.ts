import { isIP } from "node:net";
import { splitDomainPatternPort } from "@anthropic-ai/sandbox-runtime/dist/sandbox/domain-pattern.js";
import { allowsHost, isLoopback, WEB_PORTS } from "../text/hosts.ts";
import { fromEcosystems } from "../toolchains/ecosystems/index.ts";

const PUBLIC_REGISTRIES = fromEcosystems(({ registries }) => registries);
/** `://nexus.example.net:8443`, with or without a login before the name */
const HOST_AND_PORT = /:\/\/(?:[^\s/@]{1,500}@)?([\w.-]{1,253}):(\d{1,5})\b/g;

/**
 * Whether an allowed host can be reached only by programs that are told of the proxy: a name alone leads just to ports
 * 80 and 443. An entry with no port allows them all, so `addressesInUse` is searched for another one.
 */
export async function needsProxyVariables(
  hosts: string[],
  addressesInUse: () => Promise<string>,
): Promise<boolean> {
  const entries = hosts.map(splitDomainPatternPort).filter(({ hostPattern }) => !isLoopback(hostPattern));
  if (entries.some(({ hostPattern, port }) => isIP(hostPattern) || isUnusual(port))) return true;

  const mayUseAnyPort = entries
    .filter(({ hostPattern, port }) => !port && !PUBLIC_REGISTRIES.includes(hostPattern))
    .map(({ hostPattern }) => hostPattern);
  if (mayUseAnyPort.length === 0) return false;
  const used = [...(await addressesInUse()).matchAll(HOST_AND_PORT)];
  return used.some(
    ([, host = "", port]) => isUnusual(Number(port)) && allowsHost(mayUseAnyPort, host, Number(port)),
  );
}

const isUnusual = (port: number | undefined) => port !== undefined && !WEB_PORTS.includes(port);
