import { pullsAt } from "../pull-views.ts";
import { invalid, Refusal } from "../refusal.ts";
import type { Repo } from "../repo.ts";
import type { Annotation, CheckRun } from "../state.ts";
import { appView } from "../views.ts";
import { admits, created, inRepo, paged, type Routes } from "./route.ts";

const checkView = (repo: Repo, check: CheckRun) => ({
  ...check,
  head_sha: check.sha,
  external_id: check.externalId ?? "",
  details_url: check.detailsUrl,
  html_url: `${repo.htmlUrl}/runs/${check.id}`,
  started_at: check.createdAt,
  output: { ...check.output, annotations_count: check.annotations.length },
  app: appView(repo.world, check.author),
  pull_requests: pullsAt(repo, check.sha),
});

export const checkRoutes: Routes = {
  "checks/create": inRepo("checks:write", ({ world, repo, by, body }) => {
    const { head_sha: sha, conclusion = null, status = "queued" } = body;
    const { annotations = [] as Annotation[], ...output } = body.output ?? {};
    if (repo.resolve(sha) !== sha) throw new Refusal(422, `No commit found for SHA: ${sha}`);
    if (Object.values(output).some((text) => typeof text === "string" && Buffer.byteLength(text) > 65_535)) {
      throw invalid("CheckRun", "summary", "summary exceeds a maximum bytesize of 65535");
    }
    if (annotations.some((note) => note.start_line < 1 || note.end_line < note.start_line || !note.message)) {
      throw invalid("CheckRun", "annotations", "annotations is invalid", "invalid");
    }
    const check: CheckRun = {
      id: world.nextId(),
      name: body.name,
      sha,
      status: conclusion ? "completed" : status,
      conclusion,
      author: by.user,
      externalId: body.external_id,
      detailsUrl: body.details_url,
      output,
      annotations,
      createdAt: world.now(),
    };
    repo.checks.push(check);
    return created(checkView(repo, check));
  }),

  "checks/list-for-ref": inRepo("checks:read", (call) => {
    const { repo, params, query } = call;
    const sha = repo.resolve(params.ref);
    if (!sha) throw new Refusal(422, `No commit found for SHA: ${params.ref}`);
    const all = repo.checks
      .filter((check) => check.sha === sha && admits(query.check_name, check.name))
      .reverse();
    const shown = all.filter(
      (check) => query.filter === "all" || all.find(({ name }) => name === check.name) === check,
    );
    return paged(call, shown, (check) => checkView(repo, check), "check_runs");
  }),
};
