import { clip } from "../text/clip.ts";
import { plainLine } from "../text/controls.ts";
import type { Omission } from "./ci/plan.ts";
import type { Origin, ProjectSettings } from "./project-settings.ts";

const LONGEST_QUOTE = 100;

/** Each choice, under the file or job that it came from. */
export function originLines(origins: Origin[]): string[] {
  return underHeadings(
    origins.map(({ from, key, value }) => [`From ${from}:`, `${key.padEnd(9)}  ${plainLine(value)}`]),
  );
}

export function omissionLines(omissions: Omission[]): string[] {
  if (omissions.length === 0) return [];
  const lines = underHeadings(
    omissions.map(({ place, what, why }) => [
      `${place}:`,
      `${clip(plainLine(what), LONGEST_QUOTE)}: it ${plainLine(why)}.`,
    ]),
  );
  return ["Not carried over from CI:", ...lines];
}

function underHeadings(entries: [heading: string, line: string][]): string[] {
  const headings = new Set(entries.map(([heading]) => heading));
  return [...headings].flatMap((heading) => [
    `  ${plainLine(heading)}`,
    ...entries.filter(([own]) => own === heading).map(([, line]) => `    ${line}`),
  ]);
}

/** For a run with no config, which starts no container. */
export function servicesWarning({ containers }: ProjectSettings): string | undefined {
  if (containers.length === 0) return undefined;
  const services = containers.map(({ name, image, ports }) => {
    const [port] = ports[0]?.split(":") ?? [];
    return port ? `${name} (${image}, port ${port})` : `${name} (${image})`;
  });
  const remedy = 'Start them yourself, or run `dangeresque init` and add them to "services".';
  return plainLine(
    `CI tests against these services, which are not started here: ${services.join(", ")}. ${remedy}`,
  );
}

export function lostTestsWarning({ hasLostTests }: ProjectSettings): string | undefined {
  if (!hasLostTests) return undefined;
  return "A part of CI cannot be read or run here, so the tests may differ from CI's. `dangeresque init` says which part, and why.";
}
