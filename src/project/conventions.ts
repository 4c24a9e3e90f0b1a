import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import { pastCommits } from "../workspace/history.ts";
import { signOffOf } from "../workspace/repository.ts";
import type { Project } from "./open.ts";

export type Style = NonNullable<Config["commits"]["style"]>;

const TYPES = "build|chore|ci|docs|feat|fix|perf|refactor|revert|style|test";
const CONVENTIONAL = new RegExp(`^(${TYPES})(\\([^()]+\\))?(!?): *(\\S.*)`, "i");
const COMMITLINT = /^(?:\.commitlintrc(?:\.\w+)?|commitlint\.config\.\w+)$/;
const TEMPLATE = /^(?:\.github\/|docs\/)?pull_request_template(?:\.md|\.txt)?$/i;
const LONGEST_SUBJECT = 72;

/** The repository's pull request template, from the three folders in which GitHub looks for one. */
export async function readTemplate(files: ProjectFiles): Promise<string | undefined> {
  const paths = (await Promise.all([".github", ".", "docs"].map((folder) => files.list(folder)))).flat();
  const path = paths.find((each) => TEMPLATE.test(each));
  return (path && (await files.read(path))?.trim().slice(0, 12_000)) || undefined;
}

/** How the repository writes commits and pull requests. `paths` lists every file of the base. */
export async function readConventions({ config, files, repository, baseCommit }: Project, paths: string[]) {
  async function usualStyle(): Promise<Style> {
    if (
      paths.some((path) => COMMITLINT.test(path)) ||
      /"commitlint"\s*:\s*\{/.test((await files.read("package.json")) ?? "")
    )
      return "conventional";
    const subjects = (await pastCommits(repository.git, 30, baseCommit)).map(({ message }) => message);
    const count = subjects.filter((subject) => CONVENTIONAL.test(subject)).length;
    return count >= 2 && count > subjects.length / 2 ? "conventional" : "plain";
  }
  const [style, template, author] = await Promise.all([
    config.commits.style ?? usualStyle(),
    readTemplate(files),
    config.commits.signOff && repository.author(),
  ]);
  return { style, template, signOff: author ? signOffOf(author) : undefined };
}

/** A subject or a title in the repository's style. Where it has no type, that follows from the mode and the issue. */
export function inStyle(text: string, style: Style, mode: string, issueTitle: string): string {
  const line = text.replace(/\s+/g, " ").trim();
  if (style === "plain") return line;
  const isFeature = /^\W*(?:add|allow|support|implement|introduce|feat)/i.test(issueTitle);
  const usual =
    { REFACTOR: "refactor", TEST: "test", DOCS: "docs", IMPLEMENT: isFeature ? "feat" : "fix" }[mode] ??
    "chore";
  const [, type = usual, scope = "", breaking = "", rest = line.replace(/^(?:\[\w+\]:?|\w+:) */, "")] =
    CONVENTIONAL.exec(line) ?? [];
  // commitlint refuses a subject that starts with a capital or ends with a full stop.
  const subject = rest.replace(/^\S+/, (word) => (/^\p{Lu}/u.test(word) ? word.toLowerCase() : word));
  const whole = `${type.toLowerCase()}${scope}${breaking}: ${subject}`;
  const cut =
    whole.length > LONGEST_SUBJECT
      ? whole.slice(0, LONGEST_SUBJECT + 1).replace(/(?<!:) \S*$|.$/su, "")
      : whole;
  return cut.replace(/[\s.?!,;]+$/, "").replace(/:$/, ": update files");
}
