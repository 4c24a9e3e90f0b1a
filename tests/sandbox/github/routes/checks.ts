import { pullsAt } from "../pull-views.ts";
import { found, invalid, Refusal } from "../refusal.ts";
import type { Repo } from "../repo.ts";
import type { Annotation, CheckRun } from "../state.ts";
import { appView } from "../views.ts";
import { admits, created, inRepo, ok, paged, type RepoCall, type Routes } from "./route.ts";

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

function apply(check: CheckRun, body: RepoCall["body"]): CheckRun {
  const { annotations = [] as Annotation[], ...output } = body.output ?? check.output;
  if (Object.values(output).some((text) => typeof text === "string" && Buffer.byteLength(text) > 65_535)) {
    throw invalid("CheckRun", "summary", "summary exceeds a maximum bytesize of 65535");
  }
  if (annotations.some((note) => note.start_line < 1 || note.end_line < note.start_line || !note.message)) {
    throw invalid("CheckRun", "annotations", "annotations is invalid", "invalid");
  }
  check.annotations.push(...annotations);
  return Object.assign(check, {
    output,
    status: body.conclusion ? "completed" : (body.status ?? check.status),
    conclusion: body.conclusion ?? check.conclusion,
    externalId: body.external_id ?? check.externalId,
    detailsUrl: body.details_url ?? check.detailsUrl,
  });
}

export const checkRoutes: Routes = {
  "checks/create": inRepo("checks:write", ({ world, repo, by, body }) => {
    const sha = body.head_sha;
    if (repo.resolve(sha) !== sha) throw new Refusal(422, `No commit found for SHA: ${sha}`);
    const blank = { status: "queued", conclusion: null, output: {}, annotations: [], createdAt: world.now() };
    const check = apply({ ...blank, id: world.nextId(), name: body.name, sha, author: by.user }, body);
    repo.checks.push(check);
    return created(checkView(repo, check));
  }),

  "checks/update": inRepo("checks:write", ({ repo, by, params, body }) => {
    const check = found(repo.checks.find(({ id }) => `${id}` === params.check_run_id));
    if (check.author !== by.user)
      throw new Refusal(403, "Invalid app_id: check runs belong to the app that made them");
    return ok(checkView(repo, apply(check, body)));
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
