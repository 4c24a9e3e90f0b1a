/** `5432`, `15432:5432`, `53:53/udp`, `8000-8010:8000-8010` or `0.0.0.0:80:80`. The address is dropped. */
const PORTS =
  /^(?:(?:\d+\.\d+\.\d+\.\d+|\[[\da-f:]+\]):)?(?:(?<outer>\d+(?:-\d+)?):)?(?<inner>\d+(?:-\d+)?)(?:\/(?<protocol>tcp|udp))?$/;

/** One entry of a container's `ports`. Each side is a port or a range. */
export interface PortMapping {
  onRunner: string;
  inContainer: string;
  protocol?: string;
}

/** A lone port keeps its number on the runner, since no command could learn one that Docker chose. */
export function readPortMapping(text: string): PortMapping | undefined {
  const { inner = "", outer = inner, protocol } = PORTS.exec(text.trim())?.groups ?? {};
  const isInRange = (ports: string) => ports.split("-").every((port) => +port >= 1 && +port <= 65_535);
  if (!isInRange(inner) || !isInRange(outer)) return undefined;
  return { onRunner: outer, inContainer: inner, protocol };
}

/** Where the runner reaches these containers over TCP, as entries for `isolation.network`. */
export function containerAddresses(containers: { ports: string[] }[]): string[] {
  const addresses: string[] = [];
  for (const text of containers.flatMap(({ ports }) => ports)) {
    const mapping = readPortMapping(text);
    if (!mapping || mapping.protocol === "udp") continue;
    const [first = 0, last = first] = mapping.onRunner.split("-").map(Number);
    for (let port = first; port <= last; port++) addresses.push(`127.0.0.1:${port}`);
  }
  return addresses;
}
