import { describePull, listOwnPulls, openPull, type Pull } from "../github/pulls.ts";
import { readTemplate } from "../project/conventions.ts";
import { issueBranch, issueOfBranch } from "../records/branches.ts";
import type { RunRecord } from "../records/schema.ts";
import { clip } from "../text/clip.ts";
import { changedFiles } from "../workspace/diff.ts";
import { forkPoint } from "../workspace/push-commits.ts";
import type { Delivery } from "./branch.ts";
import { inertPlain } from "./escape.ts";
import type { Publication } from "./publication.ts";
import { type Overlap, pullBody } from "./pull-body.ts";
import type { Target } from "./target.ts";

export const asPublished = ({ number, url, draft }: Pull, opened: boolean) => ({
  number,
  url,
  draft,
  opened,
});

/** Opens the issue's one pull request, or brings its description up to date. */
export async function presentPull(
  target: Target,
  about: { record: RunRecord; work: Delivery; title: string; reportUrl?: string; caveat?: string },
): Promise<Pick<Publication, "pull" | "obstacle" | "notes">> {
  const { github, project, issue, runUrl } = target;
  const branch = issueBranch(issue);
  const pulls = await listOwnPulls(github, { state: "open" });
  const existing = pulls.find((pull) => pull.branch === branch);
  const others = pulls.filter((pull) => pull !== existing && issueOfBranch(pull.branch));
  const overlaps = await overlapsWith(target, about.work, others);
  const template = existing ? undefined : await readTemplate(project.files);
  const { closeIssue } = project.config;
  const body = pullBody(
    {
      ...about,
      commit: about.work.head,
      issue,
      closeIssue,
      overlaps,
      runUrl,
      template,
      repositoryUrl: target.repositoryUrl,
    },
    existing?.body,
  );
  const notes = overlaps.map(
    ({ pull }) =>
      `Pull request #${pull} changes some of the same files. \`/stage VERIFY --with ${pull}\` verifies both together.`,
  );
  if (existing) {
    if (body !== existing.body) await describePull(github, existing.number, body);
    return { pull: asPublished(existing, false), notes };
  }

  const title = clip(inertPlain(about.record.bot.title ?? about.title), 200) || `Issue ${issue}`;
  const pull = await openPull(github, { head: branch, base: project.baseBranch, title, body });
  if (pull === "not_permitted") {
    const obstacle = {
      type: "pull_not_permitted",
      message: "The branch is pushed, but this token may not open pull requests.",
      suggestion:
        'Open it from the link above. For next time, turn on "Allow GitHub Actions to create and approve pull requests" under Settings → Actions → General.',
    };
    return { obstacle, notes };
  }
  if (!pull.draft) notes.push("This repository has no draft pull requests, so an ordinary one was opened.");
  return { pull: asPublished(pull, true), notes };
}

async function overlapsWith(
  { project }: Target,
  { head, tips }: Delivery,
  others: Pull[],
): Promise<Overlap[]> {
  const base = tips.get(project.baseBranch);
  if (!base || others.length === 0) return [];
  const pathsOf = async (tip: string) => {
    const files = await changedFiles(
      project.repository.git,
      await forkPoint(project.repository, base, tip),
      tip,
    );
    return files.flatMap(({ path, from }) => (from ? [from, path] : [path]));
  };
  const ours = new Set(await pathsOf(head));
  const overlaps: Overlap[] = [];
  for (const { number, branch } of others) {
    const tip = tips.get(branch);
    const paths = tip ? (await pathsOf(tip)).filter((path) => ours.has(path)) : [];
    if (paths.length > 0) overlaps.push({ pull: number, paths });
  }
  return overlaps;
}
