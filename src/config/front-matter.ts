import { parse } from "yaml";
import type * as z from "zod";
import { messageOf, wrongConfig } from "../text/problem.ts";

/** Splits a Markdown file, such as a guard, a role or a recipe, into checked front matter and its body. */
export function readFrontMatter<Schema extends z.ZodType>(
  file: { path: string; text: string },
  schema: Schema,
  example: string,
): { fields: z.output<Schema>; body: string } {
  const refuse = (why: string) =>
    wrongConfig(`${file.path}: ${why}`, `Start the file like this:\n${example}`);
  const lines = file.text.trimStart().split("\n");
  const end = lines.findIndex((line, index) => index > 0 && line.trimEnd() === "---");
  if (lines[0]?.trimEnd() !== "---" || end < 0) throw refuse("it has no front matter between two --- lines.");

  let data: unknown;
  try {
    data = parseLeniently(lines.slice(1, end).join("\n")) ?? {};
  } catch (error) {
    throw refuse(messageOf(error).split("\n")[0] ?? "");
  }
  const checked = schema.safeParse(data);
  if (!checked.success) {
    throw refuse(checked.error.issues.map((issue) => `${issue.path.join(".")}: ${issue.message}`).join("; "));
  }
  return {
    fields: checked.data,
    body: lines
      .slice(end + 1)
      .join("\n")
      .trim(),
  };
}

/** Claude Code's agent files often have a colon in an unquoted description, which YAML forbids. */
function parseLeniently(yaml: string): unknown {
  try {
    return parse(yaml);
  } catch {
    const plain = /^description:[ \t]+([^\s"'|>].*(?:\n[ \t].*)*)/m;
    return parse(yaml.replace(plain, (_, text: string) => `description: ${JSON.stringify(text.trim())}`));
  }
}
