import {
  matchesDomainPatternWithPort,
  splitDomainPatternPort,
} from "@anthropic-ai/sandbox-runtime/dist/sandbox/domain-pattern.js";

const LOOPBACK = ["127.0.0.1", "localhost"];
export const WEB_PORTS = [80, 443];
export const isLoopback = (host: string) => LOOPBACK.includes(host);
const spelt = (host: string) =>
  host
    .toLowerCase()
    .replace(/^\[|\]$|\.$/g, "")
    .replace(/^localhost$/, "127.0.0.1");

/** Whether a list such as `isolation.network` allows a host. An entry with no port allows every port. */
export function allowsHost(list: string[], host: string, port: number): boolean {
  return list.some((entry) =>
    matchesDomainPatternWithPort(
      spelt(host),
      port,
      entry.toLowerCase().replace(/^localhost\b(?![.-])/, "127.0.0.1"),
    ),
  );
}

/** Whether a list allows a host on some port. */
export function allowsName(list: string[], host: string): boolean {
  const withoutPorts = list.map((entry) => splitDomainPatternPort(entry).hostPattern);
  return allowsHost(withoutPorts, host, 443);
}

/** The entry that would allow a host. */
export const entryFor = (host: string, port: number) =>
  WEB_PORTS.includes(port) && !LOOPBACK.includes(host)
    ? host
    : `${host.includes(":") ? `[${host}]` : host}:${port}`;

/** The entry that a list lacks for a URL, if it lacks one. */
export function missingEntry(list: string[], address: string): string | undefined {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  const port = Number(url?.port || (url?.protocol === "http:" ? 80 : 443));
  const host = spelt(url?.hostname ?? "");
  return url && allowsHost(list, host, port) ? undefined : entryFor(host, port);
}

export function loopbackPorts(list: string[]): number[] {
  const entries = list.map(splitDomainPatternPort);
  return [
    ...new Set(
      entries.flatMap(({ hostPattern, port }) => (port && LOOPBACK.includes(hostPattern) ? port : [])),
    ),
  ];
}
