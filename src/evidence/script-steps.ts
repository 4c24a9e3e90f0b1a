import { stepsOf as shellSteps } from "../text/shell.ts";

const CALLS_SCRIPT =
  /^((?:\w+=\S* )*)(npm|pnpm|yarn|bun) (?:run(?:-script)? |(?=test\b)|(?<=pnpm |yarn ))([\w:.-]+)(?: --(?= |$))?( .*)?$/;

export const stepsOf = (script = "") => shellSteps(script, ["&&", ";", "\n"]).map(({ text }) => text);

/** The way from the end of the whole command to the end of one step. */
interface Way {
  dashes: string;
  /** Yarn and Bun may swallow a `--` that is meant for an npm further in. */
  keepsDashes: boolean;
}

function expand(
  steps: string[],
  scripts: Record<string, string>,
  outer: Way | undefined,
  depth: number,
): { text: string; way?: Way }[] {
  return steps.flatMap((text, at) => {
    const way = at === steps.length - 1 ? outer : undefined;
    const [, variables = "", tool, name = "", rest = ""] = CALLS_SCRIPT.exec(text) ?? [];
    if (!Object.hasOwn(scripts, name) || depth > 4) return [{ text, way }];
    const needsDashes = tool === "npm" && !/ --(?: |$)/.test(text);
    const inner =
      way && (way.keepsDashes || !needsDashes)
        ? {
            dashes: way.dashes + (needsDashes ? " --" : ""),
            keepsDashes: way.keepsDashes && (tool === "npm" || tool === "pnpm"),
          }
        : undefined;
    return [
      { text: `export ${variables}PATH="$PWD/node_modules/.bin:$PATH"` },
      ...expand(stepsOf(scripts[`pre${name}`]), scripts, undefined, depth + 1),
      ...expand(stepsOf(scripts[name] + rest), scripts, inner, depth + 1),
      ...expand(stepsOf(scripts[`post${name}`]), scripts, undefined, depth + 1),
    ];
  });
}

/** Each step with the scripts that it calls written out. Added arguments can only reach the last step of a script. */
export const writtenOut = (steps: string[], scripts: Record<string, string>) =>
  expand(steps, scripts, { dashes: "", keepsDashes: true }, 0);
