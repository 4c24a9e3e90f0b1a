import type { ProjectFiles } from "../config/project-files.ts";
import type { Config } from "../config/schema.ts";
import { ecosystems } from "../toolchains/ecosystems/index.ts";
import { pastCommits } from "../workspace/history.ts";
import { signOffOf } from "../workspace/repository.ts";
import type { Project } from "./open.ts";

export type Style = NonNullable<Config["commits"]["style"]>;

const TYPES = "build|chore|ci|docs|feat|fix|perf|refactor|revert|style|test";
/** `fix(cart)!: round the total`. The groups hold the type, the scope, the `!` and the description. */
const CONVENTIONAL = new RegExp(`^(${TYPES})(\\([^()]+\\))?(!?): *(\\S.*)`, "i");
/** `[Bug] ` or `cart: ` at the start of a title. */
const OTHER_PREFIX = /^(?:\[\w+\]:?|\w+:) */;
/** `Add a coupon field` or `[Feature] Coupons` */
const ASKS_FOR_FEATURE = /^\W*(?:add|allow|support|implement|introduce|feat)/i;
/** The last word with its space or, where only one word follows the colon, the last character. */
const LAST_WORD = /(?<!:) \S*$|.$/su;
/** `.github/PULL_REQUEST_TEMPLATE.md` */
const TEMPLATE = /^(?:\.github\/|docs\/)?pull_request_template(?:\.md|\.txt)?$/i;
const TYPE_OF_MODE: Record<string, string> = { REFACTOR: "refactor", TEST: "test", DOCS: "docs" };
const LONGEST_SUBJECT = 72;
const LONGEST_TEMPLATE = 12_000;

/** The repository's pull request template, from the three folders in which GitHub looks for one. */
export async function readTemplate(files: ProjectFiles): Promise<string | undefined> {
  const paths = (await Promise.all([".github", ".", "docs"].map((folder) => files.list(folder)))).flat();
  const path = paths.find((each) => TEMPLATE.test(each));
  if (!path) return undefined;
  const text = (await files.read(path)) ?? "";
  return text.trim().slice(0, LONGEST_TEMPLATE) || undefined;
}

/** How the repository writes commits and pull requests. `paths` lists every file of the base. */
export async function readConventions(project: Project, paths: string[]) {
  const { config, files, repository } = project;
  const [style, template, author] = await Promise.all([
    config.commits.style ?? usualStyle(project, paths),
    readTemplate(files),
    config.commits.signOff && repository.author(),
  ]);
  return { style, template, signOff: author ? signOffOf(author) : undefined };
}

async function usualStyle({ files, repository, baseCommit }: Project, paths: string[]): Promise<Style> {
  for (const ecosystem of ecosystems) {
    if (await ecosystem.enforcesConventionalCommits?.(files, paths)) return "conventional";
  }
  const commits = await pastCommits(repository.git, 30, baseCommit);
  const conventional = commits.filter(({ message }) => CONVENTIONAL.test(message));
  const isHabit = conventional.length >= 2 && conventional.length > commits.length / 2;
  return isHabit ? "conventional" : "plain";
}

/** A subject or a title in the repository's style. Where it has no type, that follows from the mode and the issue. */
export function inStyle(text: string, style: Style, mode: string, issueTitle: string): string {
  const line = text.replace(/\s+/g, " ").trim();
  if (style === "plain") return line;
  const { prefix, description } = conventionalParts(line) ?? {
    prefix: usualType(mode, issueTitle),
    description: line.replace(OTHER_PREFIX, ""),
  };
  // Linters of commits refuse a description that is empty, starts with a capital or ends with a full stop.
  const subject = shortened(`${prefix}: ${withSmallFirstWord(description)}`).replace(/[\s.?!,;]+$/, "");
  return subject.endsWith(":") ? `${subject} update files` : subject;
}

function conventionalParts(line: string) {
  const match = CONVENTIONAL.exec(line);
  if (!match) return undefined;
  const [, type = "", scope = "", breaking = "", description = ""] = match;
  return { prefix: `${type.toLowerCase()}${scope}${breaking}`, description };
}

function usualType(mode: string, issueTitle: string): string {
  if (mode === "IMPLEMENT") return ASKS_FOR_FEATURE.test(issueTitle) ? "feat" : "fix";
  return TYPE_OF_MODE[mode] ?? "chore";
}

function withSmallFirstWord(text: string): string {
  return text.replace(/^\p{Lu}\S*/u, (word) => word.toLowerCase());
}

function shortened(subject: string): string {
  if (subject.length <= LONGEST_SUBJECT) return subject;
  return subject.slice(0, LONGEST_SUBJECT + 1).replace(LAST_WORD, "");
}
