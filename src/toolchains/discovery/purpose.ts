import { onlyChecks } from "../commands/tools.ts";
import { frameworkOf } from "../frameworks/index.ts";
import { behindXargs, ecosystemOf, lineOf } from "./programs.ts";
import type { Reach } from "./reach.ts";

/** What a command is in a job for. */
export type Purpose = "install" | "build" | "typecheck" | "lint" | "test" | "other";

const INSTALLS = [
  // `npm ci`, `pnpm --filter api install` or `yarn --frozen-lockfile`
  /^(?:npm|pnpm|yarn|bun)(?: --?[\w-]+(?:[= ]\S+)?)*? (?:ci|clean-install|install|i|add|rm|remove|uninstall|rebuild)(?: |$)/,
  /^yarn(?: --[\w-]+(?:[= ]\d+)?)*$/,
  // `python -m pip install -e .` or `uv sync --locked`
  /^(?:python[\d.]*(?: -[A-Z])? -I?m |uv )?pip[\d.]* (?:install|uninstall|sync)\b/,
  /^(?:uv (?:sync|venv)|(?:poetry|pdm|pipenv) (?:install|sync)|python[\d.]* setup\.py (?:develop|install))\b/,
  // `go mod download` or `dotnet restore`
  /^(?:go (?:mod (?:download|verify)|get)|cargo fetch|deno (?:install|cache)|dotnet (?:tool )?restore)\b/,
  /^(?:bundle(?: install| config|$)|composer (?:install|update|require))/,
  /\b(?:playwright|cypress) install\b/,
];
/** Test commands beside those of the frameworks whose results we can ask for. */
const TESTS = [
  // `dotnet test`, `bundle exec rspec` or `vendor/bin/phpunit`
  /^(?:dotnet|deno|bun|hatch) test\b|^ctest\b|(?:^|[ /])(?:rspec|phpunit|pest|tap|uvu|jasmine|karma|borp|py\.test)(?: |$)/,
  // `python manage.py test`, `bin/rails test` or `bundle exec rake`
  /(?:manage\.py|setup\.py|artisan|rails|rake|django-admin|ng) (?:test|spec)\b|\brake$|\bruntests\.py\b/,
  // `cargo nextest run`, `cargo hack test` or `gotestsum`
  /^(?:cargo|cross) (?:\S+ )*?(?:test|nextest|llvm-cov|tarpaulin)\b|^(?:gotestsum|ginkgo|richgo test)\b/,
];
/** `cargo test --no-run`, `mvn verify -DskipTests` or `gradle build -x test` */
const SKIPS_TESTS =
  / (?:--no-run|--collect-only|-DskipTests(?:=true)?|-Dmaven\.test\.skip(?:=true)?|-x :?test)(?: |$)/;
/** The goals of Maven and the tasks of Gradle that run tests: `verify`, `:core:check` or `jvmTest`. */
const JVM_TEST_GOAL = /(?:^|:)(?:test\w*|\w+Tests?|verify|package|install|integration-test|build|check)$/;
/** `tox -e py312` or `uv run nox -s tests` */
const SESSIONS = /(?:^| )(?:tox|nox)(?: |$)/;

const NAMES_TESTS = /(?:^|[^a-z])(?:tests?|specs?|unit|cover(?:age)?|cov)(?:[^a-z]|$)/i;
const NAMES_TYPES = /\b(?:type-?check|check[-:]types|types|typing|tsd|mypy|pyright)\b|\btsc\b.*--noEmit/i;
const NAMES_LINT =
  /\b(?:black|isort|pre-commit|rubocop|phpstan|psalm|phpcs|knip|spotless\w*|checkstyle|staticcheck|gofmt|codespell|style|audit)\b/i;
const NAMES_BUILD =
  /\b(?:build|compile|assemble|bundle$|tsc|cmake|configure)\b|^cargo check\b|^make(?: -\S+| \d+| all)*$/;
/** `coverage report`, `go tool cover -func c.out` or `npx nyc report` */
const REPORTS_COVERAGE =
  /\b(?:coverage|nyc|c8) (?:report|xml|html|lcov|json|combine|check-coverage)\b|^go tool cover\b/;

export const isInstall = (words: string[]) => INSTALLS.some((pattern) => pattern.test(lineOf(words)));

export function runsTests(words: string[]): boolean {
  const line = lineOf(words);
  const onlyMentions = /^(?:echo|printf|rm|mkdir|cp|mv|cd|test|\[|which|command) /.test(line);
  if (onlyMentions || isInstall(words) || SKIPS_TESTS.test(line)) return false;
  if (SESSIONS.test(line)) return !namesOtherWork(line) && !line.includes("--notest");
  const ecosystem = ecosystemOf(words);
  if (ecosystem === "maven" || ecosystem === "gradle") {
    const goals = words.slice(1).filter((word) => !word.startsWith("-"));
    // Without a goal, Maven runs the one that the project names, which is nearly always a whole build.
    return goals.some((goal) => JVM_TEST_GOAL.test(goal) && !NAMES_LINT.test(goal)) || goals.length === 0;
  }
  return frameworkOf(line) !== undefined || TESTS.some((pattern) => pattern.test(line));
}

function namesOtherWork(line: string): boolean {
  return onlyChecks(line) || NAMES_TYPES.test(line) || NAMES_LINT.test(line) || /\bdocs?\b/.test(line);
}

/** `own` holds the commands of the line itself, and `reach` also those that they start. */
export function purposeOf(own: string[][], reach: Reach): Purpose {
  if (reach.commands.some(runsTests)) return "test";
  if (own.some(isInstall)) return "install";
  const line = own.map(lineOf).join("\n");
  if (NAMES_TYPES.test(line)) return "typecheck";
  if (onlyChecks(line) || NAMES_LINT.test(line)) return "lint";
  if (SKIPS_TESTS.test(line)) return "build";
  if (REPORTS_COVERAGE.test(reach.text)) return "other";
  if (own.some(isNamedAsTest)) return "test";
  if (reach.commands.some(isInstall)) return "install";
  if (NAMES_BUILD.test(line)) return "build";
  return onlyChecks(reach.text) ? "lint" : "other";
}

/** `npm run test:unit`, `make check` or `node test/index.js`, but not `npm run build:test` or `cp .env.test .env` */
function isNamedAsTest(words: string[]): boolean {
  const [program = "", ...args] = words;
  if (program === "make") return args.some((target) => target === "check" || NAMES_TESTS.test(target));
  const startsSomething =
    ecosystemOf(words) !== undefined || /\/|^(?:ba)?sh$|^(?:just|task|hatch|pdm)$/.test(program);
  const names = words.filter((word) => !word.startsWith("-")).join(" ");
  const prepares = /\b(?:build|prepare|setup|migrate|seed|generate|install|db)\b/.test(names);
  return startsSomething && !prepares && NAMES_TESTS.test(names);
}

/** Work of CI that says nothing about a change's tests, or that would become a part of the change. */
const ASIDES = [
  {
    // `go mod tidy`, `yarn add react@18` or `prettier --write .`
    pattern:
      /^(?:go mod tidy|(?:pnpm|yarn|bun|uv|poetry|cargo) (?:add|remove)|npm (?:rm|uninstall)|composer require|(?:npx )?prettier .*--write)\b/,
    why: "would change tracked files",
  },
  {
    // `pnpm lint:fix`, `npx eslint --fix .` or `ruff check --fix`
    pattern:
      /^(?:npm run|pnpm(?: run)?|yarn(?: run)?|make) (?:\w+[:-])?fix(?:[: ]|$)|\b(?:eslint|ruff|biome) .*--(?:fix|write)(?: |$)/,
    why: "would change tracked files",
  },
  { pattern: REPORTS_COVERAGE, why: "only reports coverage" },
  { pattern: /^go test .*-(?:bench|fuzz)\b/, why: "is a benchmark or a fuzzer" },
  // `cargo doc --no-deps` or `npm run docs:build`
  {
    pattern: /^(?:cargo|make|(?:npm|pnpm|yarn)(?: run)?) (?:build[:-])?docs?\b/,
    why: "only builds the docs",
  },
  // `mvn site` or `mvn -B surefire-report:report-only`
  {
    pattern: /^mvnw?(?: -\S+)* (?:site|surefire-report:report-only|jacoco:report)(?: -\S+)*$/,
    why: "only writes a report",
  },
  { pattern: /^(?:npm|pnpm|yarn) audit\b/, why: "depends on the day, and not on the change" },
  { pattern: /^cargo .*--target[ =](?!x86_64-unknown-linux-gnu)/, why: "builds for another platform" },
];

/** Why a command, although it could run, is of no use in a checkout. */
export function asideOf(own: string[][]): string | undefined {
  return ASIDES.find(({ pattern }) => own.some((words) => pattern.test(lineOf(behindXargs(words)))))?.why;
}

const NOISE = [
  // `ls -la`, `set -eux` or `chmod +x gradlew`, whose work `sh` does without changing a tracked file
  /^(?:echo|printf|ls|cat|pwd|set|which|printenv|uname|df|free|nproc|date|whoami|true|:|chmod \+x)(?: |$)/,
  // `node --version`, `go env` or `pip freeze`
  /^\S+(?: -m \S+)? (?:--version|-version|-[vV]+|version|--info)$|^go env$|^rustup show\b/,
  /^(?:npm|pnpm|yarn|(?:python[\d.]* -m |uv )?pip3?|poetry|uv)(?: -\w+)* (?:ls|list|freeze|show|tree|debug)\b|^python[\d.]* -m site$/,
  // Submodules are fetched for every checkout, and a toolchain brings its own shims.
  /^git submodule\b|^corepack enable\b|^uv cache prune\b/,
  // `npm i -fg corepack`, which only makes way for the package manager that the work job sets up
  /^npm (?:i|install)(?: -\S+)* corepack(?:@\S+)?(?: -\S+)*$/,
];

/** Whether a command only prints something, or does what every checkout has done already. */
export const isNoise = (words: string[]) => NOISE.some((pattern) => pattern.test(lineOf(words)));

/** `npx playwright install chromium` */
const DOWNLOADS = [
  {
    pattern: /\bplaywright install\b/,
    hosts: ["cdn.playwright.dev", "playwright.download.prss.microsoft.com"],
  },
  { pattern: /\bcypress install\b/, hosts: ["download.cypress.io", "cdn.cypress.io"] },
];

/** The hosts from which a command fetches a browser. */
export function browserHostsOf(text: string): string[] {
  return DOWNLOADS.filter(({ pattern }) => pattern.test(text)).flatMap(({ hosts }) => hosts);
}

/** `npm ci --ignore-scripts` or `go mod download`: whatever its flags, it installs what the manifest lists. */
const WHOLE_INSTALL =
  /^(?:(?:npm|pnpm|yarn|bun) (?:ci|install|i)|yarn|go mod \w+|cargo fetch|composer install)(?: -\S+)*$/;

export const installsFromManifest = (text: string) => WHOLE_INSTALL.test(text);
