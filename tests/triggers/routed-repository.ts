import { onTestFinished } from "vitest";
import { configSchema } from "../../src/config/schema.ts";
import { createClient } from "../../src/github/client.ts";
import { listComments } from "../../src/github/issues.ts";
import { liveCommentsIn, upsertLiveComment } from "../../src/github/live-comment.ts";
import { readEvent } from "../../src/triggers/event.ts";
import { routeTrigger } from "../../src/triggers/router.ts";
import { repositoryFiles } from "../rig/files.ts";
import { type Files, startGitHub } from "../rig/github/index.ts";

export const RUN_WORKFLOW = ".github/workflows/dangeresque.yml";

/** The router against the GitHub stand-in, with no runner: the test decides when an event is routed. */
export async function routedRepository(options: { config?: object; files?: Files; workflow?: boolean } = {}) {
  const host = await startGitHub();
  onTestFinished(() => host.close());
  const workflow = (await repositoryFiles({ app: true }, {}, {}))[RUN_WORKFLOW];
  const repo = host.createRepo({
    people: { maria: "admin", wes: "write", tria: "triage", reader: "read" },
    settings: { appInstalled: false },
    files: {
      ...(options.workflow === false ? {} : { [RUN_WORKFLOW]: workflow }),
      ".dangeresque/config.json": JSON.stringify(options.config ?? {}),
      ...options.files,
    },
  });
  const permissions = { actions: "write", contents: "read", issues: "write", "pull-requests": "write" };
  const { token } = repo.actions.mintToken(permissions);
  const github = createClient({ token, apiUrl: host.apiUrl, owner: repo.owner, repo: repo.name });
  const routing = { github, defaultBranch: "main", warn: () => undefined };

  const events = [];
  host.on("event", (event) => events.push(event));
  /** The triggers among the events since the last call. */
  const take = () => events.splice(0).flatMap(({ name, payload }) => readEvent(name, payload) ?? []);
  const route = async (triggers = take()) => {
    for (const trigger of triggers) await routeTrigger(routing, trigger);
  };
  const maria = repo.as("maria");
  const issue = maria.openIssue({ title: "Wrong total", body: "Three mugs cost 4.50." }).number;
  const dispatched = () => repo.runs.filter((run) => run.path === RUN_WORKFLOW);

  return {
    ...{ host, repo, github, routing, maria, issue, take, route, dispatched },
    config: configSchema.parse(options.config ?? {}),
    tickets: () => dispatched().map((run) => run.inputs.request),
    replies: (number = issue) =>
      repo
        .thread(number)
        .filter(({ user }) => user.login === "github-actions[bot]")
        .map(({ body }) => body),
    /** What a job does to the newest live comment. */
    async advance(state: "running" | "final", text = "SUCCESS") {
      const live = liveCommentsIn(await listComments(github, issue)).at(-1);
      const body = `**[dangeresque RUN]** ${text}`;
      await upsertLiveComment(github, { ...live, state, body, runId: dispatched().at(-1).id });
    },
    /** A pull request from the issue's branch, as the publish job leaves it. */
    openBotPull() {
      const head = `dangeresque/issue-${issue}`;
      maria.push({ branch: head, files: { "cart.js": "a\nb\nc\n" } });
      return repo.as("wes").openPull({ title: "Fix the total", head }).number;
    },
  };
}
