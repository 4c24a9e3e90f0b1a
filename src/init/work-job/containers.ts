import { readPortMapping } from "../../config/container-ports.ts";
import type { Config } from "../../config/schema.ts";
import { codeSpan } from "../../text/fence.ts";
import { wrongConfig } from "../../text/problem.ts";
import { engineKeyIn } from "./engine-keys.ts";
import { literal, literals } from "./yaml-text.ts";

/** `-p 80:80`, `-p80:80`, `-P`, `--publish-all` or `--network host` */
const OPENS_PORTS = /(?:^|\s)(-[dit]*[pP]|--publish|--net(?:work)?(?=[ =]))/;
/** `"mysqladmin ping -p1234"`, whose flags are not Docker's. The runner knows no single quotes. */
const QUOTED = /"[^"]*"/g;

/** An entry under a job's `services`. */
export interface ServiceContainer {
  image: string;
  ports?: (string | number)[];
  options?: string;
  [other: string]: unknown;
}

/** The config's `containers`, by name. */
export function containersOf({ containers }: Config): Record<string, ServiceContainer> {
  const services = new Map<string, ServiceContainer>();
  for (const { name, image, env, ports, options } of containers) {
    const where = `The container ${codeSpan(name)} in the config`;
    if (services.has(name)) throw wrongConfig(`${where} is there twice.`, "Give each a name of its own.");
    // The runner fills an empty variable from its own environment.
    const key = engineKeyIn(Object.keys(env).join(" "));
    if (key) throw wrongConfig(`${where} names ${key}, which only the engine may have.`, "Remove it.");
    const service = {
      image: literal(image, where),
      env: Object.keys(env).length > 0 ? literals<never>(env, where) : undefined,
      ports,
      options: options && literal(options.replace(/\s*\n\s*/g, " ").trim(), where),
    };
    services.set(name, onLoopback(service, where));
  }
  return Object.fromEntries(services);
}

/** Docker would otherwise publish each port on every address of the runner, past its firewall. */
export function onLoopback(service: ServiceContainer, where: string): ServiceContainer {
  const flag = OPENS_PORTS.exec(service.options?.replace(QUOTED, '""') ?? "")?.[1];
  if (flag) {
    throw wrongConfig(
      `${where} has ${codeSpan(flag)} among its options, which can open it to other machines.`,
      "List its ports under `ports`, which are then open on 127.0.0.1 alone. A health command goes in double quotes.",
    );
  }
  const ports = (service.ports ?? []).map((port) => loopbackPort(String(port), where));
  return { ...service, ports: ports.length > 0 ? ports : undefined };
}

function loopbackPort(text: string, where: string): string {
  const mapping = readPortMapping(text);
  if (mapping) {
    const { onRunner, inContainer, protocol } = mapping;
    return `127.0.0.1:${onRunner}:${inContainer}${protocol ? `/${protocol}` : ""}`;
  }
  throw wrongConfig(
    `${where} has ${codeSpan(text)} as a port.`,
    `Write the runner's port and then the container's, such as "5432:5432".`,
  );
}
