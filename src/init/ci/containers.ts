import { secretIn } from "../../text/secrets.ts";
import { usualPortOf } from "../../toolchains/discovery/images.ts";
import { ANY_OTHER, type Contexts, interpolate, interpolateAll, isKnown, UNKNOWN } from "./expressions.ts";
import type { JobRun } from "./jobs.ts";
import type { Container, Omission } from "./plan.ts";

export const LOOPBACK = "127.0.0.1";

/** `5432`, `5432/tcp`, `15432:5432` or `127.0.0.1:15432:5432` */
const PORT = /^(?:[\d.]+:(?=\d+:))?(?:(\d+):)?(\d+)(?:\/tcp)?$/;

/** A job's services, each with a fixed port on the runner. */
export function containersOf({ place, job }: JobRun, contexts: Contexts) {
  const containers: Container[] = [];
  const omissions: Omission[] = [];
  for (const [id, service] of Object.entries(job.services)) {
    const image = interpolate(service.image, contexts);
    // An empty image is how a matrix switches a service off.
    if (image === "") continue;
    const env = interpolateAll(service.env, contexts);
    const options = service.options && interpolate(service.options, contexts).replace(/\s+/g, " ").trim();
    const lines = [image, options ?? "", ...Object.entries(env).map(([name, value]) => `${name}=${value}`)];
    const what = `The service ${id}`;
    if (service.credentials || lines.some((line) => !isKnown(line) || secretIn(line))) {
      omissions.push({ place, what, why: "needs a secret, or a value that only a real run has" });
      continue;
    }
    if (service.volumes) omissions.push({ place, what, why: "has volumes, which were left out" });
    const written = service.ports.map((port) => interpolate(port, contexts));
    const ports = (written.length > 0 ? written : [String(usualPortOf(image))]).flatMap(fixedPort);
    const name = id.replace(/^(?![A-Za-z])/, "service").slice(0, 50);
    const variables = Object.entries(env).filter(([variable]) => /^[A-Za-z_]\w*$/.test(variable));
    for (const variable of Object.keys(env).filter((each) => !variables.some(([kept]) => kept === each)))
      omissions.push({
        place,
        what,
        why: `has the variable ${variable}, whose name the config does not take`,
      });
    containers.push({
      name,
      image,
      env: Object.fromEntries(variables),
      ports,
      options: options || undefined,
    });
  }
  return { containers, omissions };
}

/** Where CI lets Docker choose the runner's port, it is the container's own. */
function fixedPort(text: string): string[] {
  const [, outer, inner] = PORT.exec(text) ?? [];
  return inner ? [`${outer ?? inner}:${inner}`] : [];
}

export function addressesOf(containers: Container[]): string[] {
  return containers.flatMap(({ ports }) => ports.map((port) => `${LOOPBACK}:${port.split(":")[0]}`));
}

/** The context `job`, from which steps read `job.services.postgres.ports[5432]`. */
export function jobContext(containers: Container[]): Contexts {
  const services = containers.map(({ name, ports }) => {
    const outerByInner = Object.fromEntries(ports.map((port) => port.split(":").reverse()));
    return [name, { ports: outerByInner, [ANY_OTHER]: UNKNOWN }];
  });
  return { services: Object.fromEntries(services), status: "success", [ANY_OTHER]: UNKNOWN };
}

/** A job that runs in a container reaches a service by its name. A checkout reaches it on the loopback. */
export function onLoopback(variable: string, value: string, containers: Container[]): string {
  let changed = value;
  for (const { name } of containers) {
    if (changed === name && /HOST|SERVER|ADDR/i.test(variable)) return LOOPBACK;
    // `postgres://me:word@postgres:5432/shop` or `redis:6379`
    const asHost = new RegExp(`(?<=@|://)${name}(?=(?::\\d+)?(?:[/?]|$))|^${name}(?=:\\d+$)`);
    changed = changed.replace(asHost, LOOPBACK);
  }
  return changed;
}
