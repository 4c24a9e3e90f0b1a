import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import * as core from "@actions/core";
import { createClient } from "../github/client.ts";
import { tokenAuthor } from "../github/commits.ts";
import { describeProblem, wrongCall } from "../text/problem.ts";
import { redactor } from "../text/redact.ts";
import type { Author } from "../workspace/repository.ts";
import type { ActionContext } from "./context.ts";
import { inertLog, jobLog } from "./log.ts";

const phases: Record<string, (context: ActionContext) => Promise<void>> = {
  route: async (context) => (await import("./route.ts")).route(context),
  work: async (context) => (await import("./work.ts")).work(context),
  publish: async (context) => (await import("./publish.ts")).publish(context),
};

const env = { ...process.env };
const token = core.getInput("token");
const redact = redactor({ ...env, GITHUB_TOKEN: token });

function readContext(): ActionContext {
  const [owner, repo] = env.GITHUB_REPOSITORY?.split("/") ?? [];
  if (!owner || !repo || !token) {
    throw wrongCall(
      "GITHUB_REPOSITORY or the `token` input is empty.",
      "Run this action from a workflow. In a terminal, use `dangeresque run`.",
    );
  }
  const server = env.GITHUB_SERVER_URL ?? "https://github.com";
  const repositoryUrl = `${server}/${owner}/${repo}`;
  const cancel = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => cancel.abort());
  const github = createClient({
    token,
    apiUrl: env.GITHUB_API_URL,
    owner,
    repo,
    env,
    remembers: core.getInput("phase").toLowerCase() !== "route",
  });
  const isOwn = [token, ""].includes(core.getInput("workflow-token"));
  let author: Promise<Author> | undefined;
  return {
    author: isOwn ? undefined : () => (author ??= tokenAuthor(github, new URL(server).hostname)),
    env,
    token,
    github,
    input: (name) => core.getInput(name),
    event: {
      name: env.GITHUB_EVENT_NAME ?? "",
      payload: env.GITHUB_EVENT_PATH ? JSON.parse(readFileSync(env.GITHUB_EVENT_PATH, "utf8")) : {},
    },
    remote: { url: `${repositoryUrl}.git`, token },
    slug: `${new URL(server).host}/${owner}/${repo}`,
    repositoryUrl,
    runId: Number(env.GITHUB_RUN_ID),
    isFirstTry: env.GITHUB_RUN_ATTEMPT === "1",
    runUrl: `${repositoryUrl}/actions/runs/${env.GITHUB_RUN_ID}`,
    bundleFolder: dirname(fileURLToPath(import.meta.url)),
    signal: cancel.signal,
    log: jobLog(redact),
    redact,
  };
}

async function main(): Promise<void> {
  const name = core.getInput("phase").toLowerCase();
  const phase = Object.hasOwn(phases, name) ? phases[name] : undefined;
  if (!phase) {
    throw wrongCall(
      `There is no phase ${JSON.stringify(name)}.`,
      `Set \`phase\` to one of ${Object.keys(phases).join(", ")}.`,
    );
  }
  await phase(readContext());
}

main()
  .catch((error) => {
    const { message, suggestion } = describeProblem(error);
    core.setFailed(inertLog(redact(`${message} ${suggestion}`)).slice(2));
  })
  // An API call that is still waiting out a rate limit must not hold the step open.
  .finally(() => process.stdout.write("", () => process.exit()));
