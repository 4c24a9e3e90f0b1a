import { changedPaths } from "../scope/classify.ts";
import { plural } from "../text/plural.ts";
import { commitsBetween } from "../workspace/branch-commits.ts";
import { changedFiles } from "../workspace/diff.ts";
import { defaultMessage, messageFrom } from "./prepare.ts";
import type { Work } from "./run.ts";

const subjectOf = (message: string) => message.split("\n")[0];

/** Names a follow-up's commit after its files, if it would else repeat the issue's title or an earlier subject. */
export async function giveOwnSubject(work: Work): Promise<void> {
  const { change, project } = work;
  const { repository } = project;
  if (!change.published || change.head === change.footing.commit) return;
  const earlier = await commitsBetween(repository.git, change.footing.base, change.published);
  const taken = [defaultMessage(work), ...earlier.map(({ message }) => message)].map(subjectOf);
  if (!taken.includes(subjectOf((await repository.describe(change.head)).message))) return;

  const paths = changedPaths(await changedFiles(repository.git, change.footing.commit, change.head));
  const [first = "the branch", ...others] = paths;
  const subject = `Update ${first}${others.length > 0 ? ` and ${plural(others.length, "other file")}` : ""}`;
  const plain = messageFrom(work, [subject]);
  const isTaken = taken.includes(subjectOf(plain));
  change.message = isTaken ? messageFrom(work, [`${subject} (commit ${earlier.length + 1})`]) : plain;
  await change.commit(change.message, { reword: true });
}
