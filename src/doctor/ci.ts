import { parseDocument } from "yaml";
import * as z from "zod";
import type { ProjectFiles } from "../config/project-files.ts";
import { isOwnWorkflow } from "../github/workflow-runs.ts";
import { isObject, type JsonObject } from "../text/json.ts";
import { type Finding, pass, warn } from "./checks.ts";

const events = z.object({
  on: z.union([
    z.record(z.string(), z.unknown()),
    z
      .union([z.string(), z.array(z.string())])
      .transform((names) => Object.fromEntries([names].flat().map((name) => [name, null]))),
  ]),
});

/** A push by a workflow's token starts no workflow, so CI has to listen to the pull request. */
export async function checkCi(files: ProjectFiles): Promise<Finding> {
  const onPull: string[] = [];
  const onPush: { path: string; filter: JsonObject }[] = [];
  for (const path of await files.list(".github/workflows")) {
    if (!/\.ya?ml$/.test(path) || isOwnWorkflow(path)) continue;
    const document = parseDocument((await files.read(path)) ?? "");
    const on = (document.errors.length === 0 && events.safeParse(document.toJS()).data?.on) || {};
    if ("pull_request" in on) onPull.push(path);
    else if ("push" in on) onPush.push({ path, filter: isObject(on.push) ? on.push : {} });
  }
  // One that is held to tags or, beside CI on pull requests, to certain branches, is a release or a deployment.
  const silent = onPush.filter(({ filter: { branches, tags } }) =>
    branches ? onPull.length === 0 || [branches].flat().includes("**") : !tags,
  );
  if (silent.length > 0) {
    return warn(
      `These run on push alone, so they never start for the bot's commits: ${silent.map(({ path }) => path).join(", ")}.`,
      "Add `pull_request` to their `on`. It then waits for your approval on the bot's pull requests.",
    );
  }
  return pass(
    onPull.length > 0
      ? "It runs on pull requests, once you approve it there."
      : "No workflow of yours runs on push.",
  );
}
