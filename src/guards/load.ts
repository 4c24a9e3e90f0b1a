import { basename } from "node:path";
import * as z from "zod";
import { readFrontMatter } from "../config/front-matter.ts";
import type { ProjectFiles } from "../config/project-files.ts";
import { literal } from "../text/literal.ts";
import { messageOf } from "../text/problem.ts";
import { BUILT_IN_GUARDS, type Guard } from "./guard.ts";
import { compilePattern } from "./inspect.ts";

const FOLDER = ".dangeresque/guards";
const EXAMPLE =
  "---\ntool: Bash\npattern: 'terraform\\s+apply'\naction: block\n---\nSay here what to do instead.";

const SHELL_TOOLS = ["bash", "shell", "all", "*"];
const FILE_TOOLS = ["edit", "write", "multiedit", "file", "all", "*"];

const word = z.string().trim().toLowerCase();
const tools = z
  .union([z.string(), z.array(z.string())])
  .transform((given) =>
    String(given)
      .toLowerCase()
      .split(/[\s,|]+/)
      .filter(Boolean),
  )
  .refine(
    (names) => names.length > 0 && names.every((name) => [...SHELL_TOOLS, ...FILE_TOOLS].includes(name)),
    "expected Bash, Edit, Write or all",
  );
const pattern = z
  .string()
  .min(1)
  .max(2000)
  .superRefine((source, context) => {
    try {
      compilePattern(source);
    } catch (error) {
      context.addIssue(`${messageOf(error)} (patterns are RE2: no look-around, no back-references)`);
    }
  });
const notes = { name: z.string().optional(), description: z.string().optional() };

const ownGuard = z
  .strictObject({
    ...notes,
    tool: tools.optional(),
    pattern: pattern.optional(),
    path: pattern.optional(),
    action: word.pipe(z.enum(["block", "warn", "off"])).default("block"),
  })
  .refine((fields) => fields.pattern ?? fields.path, {
    path: ["pattern"],
    message: "give a pattern or a path",
  })
  .refine((fields) => !fields.path || (fields.tool?.some((name) => FILE_TOOLS.includes(name)) ?? true), {
    path: ["path"],
    message: "a path needs tool Edit, Write or all",
  });
const adjustment = z.strictObject({ ...notes, action: word.pipe(z.enum(["block", "warn", "off"])) });

/** The built-in guards and the repository's own. A file that cannot be read is a `Problem`, never skipped. */
export async function loadGuards(files: ProjectFiles): Promise<Guard[]> {
  const guards = new Set(BUILT_IN_GUARDS);
  const paths = (await files.list(FOLDER)).filter((path) => /(?<!\/readme)\.md$/i.test(path)).sort();
  for (const path of paths) {
    const file = { path, text: (await files.read(path)) ?? "" };
    const name = basename(path).slice(0, -3);
    const builtIn = BUILT_IN_GUARDS.find((guard) => guard.name === name);

    // A file with a pattern adds a guard whatever its name, so that `secrets.md` cannot drop one by accident.
    if (builtIn && !/^(pattern|path) *:/m.test(file.text)) {
      const { fields, body } = readFrontMatter(file, adjustment, "---\naction: warn\n---");
      guards.delete(builtIn);
      if (fields.action !== "off")
        guards.add({ ...builtIn, action: fields.action, message: body || builtIn.message });
      continue;
    }
    const { fields, body } = readFrontMatter(file, ownGuard, EXAMPLE);
    const covers = (names: string[]) => fields.tool?.some((tool) => names.includes(tool)) ?? true;
    if (fields.action === "off") continue;
    guards.add({
      name: fields.name ?? name,
      action: fields.action,
      message: body || (fields.description ?? `See ${literal(path)}.`),
      rule: {
        commands: covers(SHELL_TOOLS) && !fields.path,
        files: covers(FILE_TOOLS),
        pattern: fields.pattern,
        path: fields.path,
      },
    });
  }
  return [...guards];
}
