import { realpath, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Effort } from "../../config/schema.ts";
import type { Invocation } from "../driver.ts";
import type { Pass } from "../engine.ts";
import { LONGEST_ARGUMENT, promptAsArgument } from "../interactive.ts";
import { strictSchema } from "./strict-schema.ts";

const EFFORT: Record<Effort, string> = {
  low: "low",
  medium: "medium",
  high: "high",
  xhigh: "xhigh",
  max: "xhigh",
};

const quoted = (text: string) => JSON.stringify(Buffer.from(text).toString()).replaceAll("\x7f", "\\u007f");

export async function codexInvocation(pass: Pass): Promise<Invocation> {
  const fits = Buffer.byteLength(quoted(pass.instructions)) <= LONGEST_ARGUMENT;
  const prompt = fits ? pass.prompt : `${pass.instructions}\n\n${pass.prompt}`;
  const settings = [
    `approval_policy="never"`,
    `model_reasoning_effort="${EFFORT[pass.effort]}"`,
    ...(fits ? [`developer_instructions=${quoted(pass.instructions)}`] : []),
    `projects={${quoted(await realpath(pass.cwd))}={trust_level="untrusted"}}`,
    "project_doc_max_bytes=0",
    "sandbox_workspace_write.exclude_slash_tmp=true",
    "shell_environment_policy.ignore_default_excludes=false",
  ];
  const args = [
    ...pass.images.map((path) => `--image=${path}`),
    ...["--sandbox", pass.access === "read" ? "read-only" : "workspace-write"],
    ...["--disable", "unbounded_connection_retries"],
    ...(pass.model ? [`--model=${pass.model}`] : []),
    ...settings.flatMap((setting) => ["-c", setting]),
  ];
  if (pass.interactive) return { args: [...args, "--", await promptAsArgument({ ...pass, prompt })] };

  if (pass.outputSchema) {
    const path = join(pass.scratch, "schema.json");
    await writeFile(path, JSON.stringify(strictSchema(pass.outputSchema)));
    args.push("--output-schema", path);
  }
  return { args: ["exec", "--json", "--skip-git-repo-check", ...args, "-"], input: prompt };
}
