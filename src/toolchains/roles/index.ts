import { posix } from "node:path";
import { ecosystems } from "../ecosystems/index.ts";
import { languageOf } from "../languages/index.ts";
import { isNotice, isToolSetting, looksLikeDocs } from "../languages/not-run.ts";
import { isCode } from "../languages/source-text.ts";
import { countTests, readsLikeTest } from "../languages/written-tests.ts";
import { type Guess, guesser } from "./names.ts";
import { imports, namesFile, type Referrer, readsFolderOf, referrer, withoutEnding } from "./references.ts";

/** `test` includes the tests' helpers and data. `docs` is all that nothing runs. */
export type Role = "test" | "source" | "docs";

/** The files of one commit. */
export interface Tree {
  read(path: string): Promise<string | undefined>;
  paths(): Promise<string[]>;
  /** The text files in which a word occurs. */
  holding(word: string): Promise<string[]>;
}

/** Code that is not shipped, and may well load fixtures or docs: `scripts/x.js`, `jest.config.js` or `setup.py`. */
const TOOLING_FOLDER = /(?:^|\/)(?:\.[^/]+|docs?|scripts?|examples?|bench\w*|test[\w-]*)\//;
const TOOLING_FILE =
  /(?:^|\/)(?:\.[^/]+|setup\.py|noxfile\.py|[Gg]\w+file\.js)$|\.(?:config|conf|stories|bench)\./;
const MOST_REFERRERS = 2000;
const MOST_READ_IN_FOLDER = 50;

/** Tells tests from source by their names, and where a name could be either, by what the files hold and who loads them. */
export class Roles {
  private readonly guess: (path: string) => Guess;
  private readonly base: Tree;
  private readonly head: Tree;
  private readonly searches = new Map<string, Promise<Referrer[]>>();
  private readonly folders = new Map<string, Promise<boolean>>();

  constructor(testPaths: string[] | undefined, { base, head }: { base: Tree; head: Tree }) {
    this.guess = guesser(testPaths);
    this.base = base;
    this.head = head;
  }

  async of(path: string): Promise<Role> {
    const guess = this.guess(path);
    if (guess.is === "test") return "test";
    if (isToolSetting(path)) return "docs";
    if (guess.is !== "other" && (await this.isTest(path, guess))) return "test";
    return looksLikeDocs(path) && !(await this.isLoaded(path)) ? "docs" : "source";
  }

  /** Whether the source imports a file of code, or reads any other file. */
  async isLoaded(path: string): Promise<boolean> {
    if (languageOf(path)) return this.isImported(withoutEnding(path));
    const byName = await this.sourceHolding(posix.basename(path));
    if (byName.some((code) => namesFile(code, path))) return true;
    if (!path.includes("/") || isNotice(path)) return false;
    const byFolder = await this.sourceHolding(posix.basename(posix.dirname(path)));
    return byFolder.some((code) => readsFolderOf(code, path));
  }

  private async isTest(path: string, guess: Guess): Promise<boolean> {
    if (!("folder" in guess)) {
      if (looksLikeDocs(path)) return false;
      if (guess.is === "possible test" && !(await this.eitherVersion(path, readsLikeTest))) return false;
      return !(await this.isLoaded(path));
    }
    const isWritten = languageOf(path) !== undefined;
    if (isWritten && (await this.eitherVersion(path, declaresTests))) return true;
    if (guess.is === "in test folder") {
      if (await this.isSuite(guess.folder)) return true;
      // As in `django/test/client.py` or `spec/openapi.yaml`. Data below `test` is still taken for the tests'.
      if (isWritten || posix.basename(guess.folder) !== "test") return false;
    }
    return !(await (isWritten ? this.isImported(guess.folder) : this.isLoaded(path)));
  }

  private async eitherVersion(path: string, holds: (text: string) => boolean): Promise<boolean> {
    return holds((await this.head.read(path)) ?? "") || holds((await this.base.read(path)) ?? "");
  }

  private isSuite(folder: string): Promise<boolean> {
    const answer = this.folders.get(folder) ?? this.holdsSuite(folder);
    this.folders.set(folder, answer);
    return answer;
  }

  /** A folder is judged as the base has it, so that a new test in it does not turn its source into tests. */
  private async holdsSuite(folder: string): Promise<boolean> {
    const isInside = (path: string) => path.startsWith(`${folder}/`);
    const tree = (await this.base.paths()).some(isInside) ? this.base : this.head;
    const paths = await tree.paths();
    if (isUsualPlaceForTests(folder, paths)) return !(await this.isImported(folder));
    const code = paths.filter((path) => isInside(path) && languageOf(path));
    if (code.some((path) => this.guess(path).is !== "in test folder")) return true;
    for (const path of code.slice(0, MOST_READ_IN_FOLDER)) {
      if (declaresTests((await tree.read(path)) ?? "")) return true;
    }
    return false;
  }

  private async isImported(module: string): Promise<boolean> {
    const candidates = await this.sourceHolding(posix.basename(module));
    return candidates.some((code) => withoutEnding(code.path) !== module && imports(code, module));
  }

  private sourceHolding(word: string): Promise<Referrer[]> {
    const found = this.searches.get(word) ?? this.search(word);
    this.searches.set(word, found);
    return found;
  }

  private async search(word: string): Promise<Referrer[]> {
    const isShipped = (path: string) =>
      isCode(path) &&
      !TOOLING_FOLDER.test(path) &&
      !TOOLING_FILE.test(path) &&
      this.guess(path).is === "other";
    const paths = (await this.head.holding(word)).filter(isShipped).slice(0, MOST_REFERRERS);
    return Promise.all(paths.map(async (path) => referrer(path, (await this.head.read(path)) ?? "")));
  }
}

const declaresTests = (text: string) => countTests(text) > 0;

/** `src/test`, or a `test` beside a project's manifest. */
function isUsualPlaceForTests(folder: string, paths: string[]): boolean {
  if (posix.basename(folder) !== "test") return false;
  const parent = posix.dirname(folder);
  if (posix.basename(parent) === "src") return true;
  const neighbours = paths
    .filter((path) => posix.dirname(path) === parent)
    .map((path) => posix.basename(path));
  return neighbours.some((name) => ecosystems.some(({ marker }) => marker.test(name)));
}
