import * as z from "zod";

export const engineName = z.enum(["claude", "codex"]);
export const effort = z.enum(["low", "medium", "high", "xhigh", "max"]);
const text = z.string().min(1);
const texts = z.array(text);
const count = z.int().min(0);
const amount = z.number().positive();
const flag = z.boolean();

/** The description feeds the JSON Schema and the manual; the example also feeds error messages. */
function key<Schema extends z.ZodType>(schema: Schema, example: z.input<Schema>, description: string) {
  return schema.meta({ description, examples: [example] });
}

const command = z.object({
  name: key(text, "test", "Its name in reports and check runs."),
  cmd: key(text, "npm test", "A shell command, run at the root of the worktree."),
  on_failure: key(
    z.enum(["block", "warn"]).default("block"),
    "warn",
    "`block` fails the run and skips later commands; `warn` is only recorded.",
  ),
  timeout_ms: key(z.int().positive().default(300_000), 600_000, "The command fails after this long."),
});
export const resultFormats = [
  "junit",
  "tap",
  "go",
  "cargo",
  "ctest",
  "dotnet",
  "jest",
  "unittest",
  "node",
  "bun",
  "deno",
  "none",
] as const;
export type ResultFormat = (typeof resultFormats)[number];

/** Also reads `JUnit XML`, `go test -json` and the like. */
const formatNamed = (entry: string) =>
  resultFormats.find((name) => new RegExp(`^${name}(?:[-_: ]*(?:test|json|xml))*$`, "i").test(entry.trim()));

const resultsEntry = text
  .refine(
    (entry) => formatNamed(entry) || /[./*]/.test(entry),
    `it must be one of ${resultFormats.join(", ")}, or a path such as ./report.xml`,
  )
  .refine((entry) => !/^[/~]|(?:^|\/)\.\.(?:\/|$)/.test(entry), "a report must be inside the repository");

/** Where a command's results come from: its output, in a format that may be given, or report files. */
export function resultsSource({ results = [] }: VerifyCommand): { format?: ResultFormat; files: string[] } {
  const entries = [results].flat();
  const files = entries
    .filter((entry) => !formatNamed(entry))
    .map((path) => path.trim().replaceAll("\\", "/").replace(/^\.\//, ""));
  return { format: entries.map(formatNamed).find(Boolean), files };
}

const verifyCommand = command.extend({
  proves: key(
    flag.default(false),
    true,
    "Also run it on the base with only the change's test files, to show that the new tests fail there.",
  ),
  results: key(
    z.union([resultsEntry, z.array(resultsEntry)]).optional(),
    "reports/*.xml",
    `Where its results are, test by test: report files, or the format of its output (${resultFormats.map((name) => `\`${name}\``).join(", ")}). Unset: the format is recognised, and with the evidence turned on, test frameworks are made to report each test.`,
  ),
  select: key(
    text.regex(/\{files\}/, "it must hold {files}").optional(),
    "npx ava --tap {files}",
    "A command that runs only the test files `{files}`. Unset: worked out for the common test frameworks.",
  ),
});
const setupCommand = command.extend({
  cache: key(
    z
      .object({
        key: key(texts.min(1), ["package-lock.json"], "Files whose contents decide the command's result."),
        paths: key(texts.min(1), ["node_modules"], "What the command produces."),
      })
      .optional(),
    { key: ["package-lock.json"], paths: ["node_modules"] },
    "Restore `paths` in place of running the command while the `key` files are unchanged.",
  ),
});

const variables = z.record(
  z.string().regex(/^[A-Za-z_]\w*$/),
  z.union([z.string(), z.number(), flag]).transform(String),
);
const serviceName = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,49}$/, "it must be a letter, then letters, digits, `_` or `-`");
const reset = key(
  text.optional(),
  "redis-cli flushall",
  "A shell command that clears its data, run whenever another tree takes its turn.",
);

const service = z.object({
  name: key(serviceName, "redis", "Its name in messages."),
  cmd: key(text, 'redis-server --dir "$DANGERESQUE_DATA"', "A shell command that runs it in the foreground."),
  ready: key(text.optional(), "redis-cli ping", "A shell command that succeeds once it can be used."),
  env: key(
    variables.default({}),
    { REDIS_URL: "redis://127.0.0.1" },
    "Variables for it, and for all that uses it.",
  ),
  reset,
  timeout_ms: key(z.int().positive().default(60_000), 120_000, "It has to be ready after this long."),
});

const container = z.object({
  name: key(serviceName, "postgres", "Its name in the workflow."),
  image: key(text, "postgres:17", "The image."),
  env: key(variables.default({}), { POSTGRES_PASSWORD: "postgres" }, "Variables for the container."),
  ports: key(texts.default([]), ["5432:5432"], "Ports, each as the runner's and then the container's."),
  options: key(text.optional(), "--health-cmd pg_isready", "More options for Docker."),
  reset,
});

const customMode = z.object({
  description: key(text.optional(), "updates the manual", "Shown by `/dangeresque help`."),
  instructions: key(text.optional(), "Change only files under docs/.", "Added to the worker's prompt."),
  changesCode: key(flag.default(false), true, "Whether the worker's edits are kept."),
  verify: key(flag.optional(), false, "Whether the verify commands run. Unset: if it changes code."),
  review: key(flag.optional(), false, "Whether the result is reviewed. Unset: if it changes code."),
});

const usd = z.number().min(0);
const price = z.object({
  input: key(usd, 2, "USD per million input tokens."),
  cached: key(usd.optional(), 0.2, "USD per million input tokens read from the cache. Unset: as `input`."),
  output: key(usd, 10, "USD per million output tokens."),
});

const metric = z.object({
  cmd: key(text, "node bench.js", "A shell command that prints the figure."),
  goal: key(z.enum(["min", "max"]), "min", "Whether lower or higher is better."),
  protect: key(
    texts.default([]),
    ["bench.js"],
    "Files that the measurement rests on, which a worker may not change.",
  ),
  runs: key(z.int().min(1).default(3), 5, "How often it is measured."),
  timeout_ms: command.shape.timeout_ms,
});

const plan = z.object({
  checkpointEvery: key(count.default(3), 5, "Steps of a plan between checkpoints; `0` means none."),
  contextTokens: key(
    z.int().positive().default(200_000),
    1_000_000,
    "The model's context, which a step's estimate is measured against.",
  ),
});

const memory = z.object({
  freshDays: key(amount.default(90), 30, "How long what earlier runs learned counts as fresh."),
});

const evidence = z.object({
  allowHosts: key(
    texts.default([]),
    ["wiki.example.com:8443"],
    "Hosts, as `host` or `host:port`, that citations may be fetched from although they are not public.",
  ),
});

const verify = z.object({
  enabled: key(flag.default(true), false, "Whether the verify commands run at all."),
  modes: key(
    texts.default(["IMPLEMENT", "REFACTOR", "TEST", "VERIFY"]),
    ["IMPLEMENT"],
    "The modes that are verified.",
  ),
  commands: key(
    z.array(verifyCommand).default([]),
    [{ name: "test", cmd: "npm test" }],
    "Run in order after the worker, outside the engine.",
  ),
  baseline: key(
    flag.default(false),
    true,
    "Flaky tests, and tests or steps that fail on the base too, do not fail a right fix.",
  ),
  requireProof: key(
    flag.default(false),
    true,
    "A change that no test bears out, or that loses a test, is at best `partial_success`.",
  ),
  mutants: key(
    count.max(50).default(0),
    5,
    "How many faults to plant in the added lines, to see whether the tests notice.",
  ),
  hunks: key(flag.default(false), true, "Undo each hunk of source, and say which ones no test holds."),
  trialSeconds: key(
    amount.default(20),
    12,
    "The time for planted faults, undone hunks and other trials, on top of half a run of the verify commands.",
  ),
});

const opportunistic = z.object({
  enabled: key(flag.default(true), false, "`false` lifts `maxFiles` and `maxLines`, but not `denyGlobs`."),
  maxFiles: key(count.default(1), 2, "How many drive-by files a run may change."),
  maxLines: key(count.default(20), 40, "Added plus deleted lines, over all drive-by files."),
  denyGlobs: key(
    texts.default(["infra/**", ".github/**", "**/*.lock", "**/migrations/**", "**/.env*", "**/secrets/**"]),
    ["infra/**"],
    "Files that count as outside the scope when declared `extension` or `opportunistic`.",
  ),
});

const review = z.object({
  panel: key(flag.default(true), false, "Let specialist roles that fit the diff join the general reviewer."),
  minConfidence: key(z.number().min(0).max(1).default(0.6), 0.8, "Findings below this are dropped."),
  run: key(
    flag.default(false),
    true,
    "With isolation on, reviewers get a shell, and their findings' scripts are run. `init` turns it on.",
  ),
  maxScripts: key(
    z.int().min(1).max(50).default(10),
    5,
    "How many of a review's scripts are run, the gravest findings' first.",
  ),
  scriptSeconds: key(
    z.int().min(1).max(3600).default(120),
    600,
    "How long one run of a reviewer's script may take.",
  ),
});

const commits = z.object({
  style: key(
    z.enum(["plain", "conventional"]).optional(),
    "conventional",
    "The form of subjects and titles. Unset: as a commitlint config or the recent history has it.",
  ),
  signOff: key(flag.default(false), true, "Add a `Signed-off-by` trailer."),
  sign: key(flag.default(false), true, "Have GitHub sign every commit that is pushed."),
});

const outside = z.array(z.string().regex(/^(?:\/|~\/|~$)/, "it must start with / or ~/")).default([]);
const host = z
  .string()
  .regex(
    /^(?:(?:(?:\*\.)?[\w-]+(?:\.[\w-]+)*|\[[\da-fA-F:]+\])(?::\d{1,5})?|~?\/.+)$/,
    "it must be a host, *.domain, host:port or a socket's path, with no https://",
  );
const isolation = z.object({
  enabled: key(
    flag.default(false),
    true,
    "Confine all code that a worker can influence, and let the worker run any command.",
  ),
  network: key(
    z.array(host).default([]),
    ["registry.npmjs.org", "*.example.net", "127.0.0.1:5432"],
    "The hosts, and the paths of sockets, that confined code may reach.",
  ),
  read: key(outside, ["~/.m2/settings.xml"], "Paths outside the worktree that it may read."),
  write: key(
    outside,
    ["~/.cache/big-model"],
    "Paths outside the worktree that it may write. All runs share them.",
  ),
  env: key(
    texts.default([]),
    ["DATABASE_URL"],
    "Variables that it gets although they look secret. An engine's login that is listed reaches unconfined commands too.",
  ),
});

export const configSchema = z.object({
  engine: key(
    engineName.default("claude"),
    "codex",
    "The worker's engine. `DANGERESQUE_ENGINE` overrides it.",
  ),
  model: key(text.optional(), "opus", "The model for Claude Code. Unset: the engine's own default."),
  codexModel: key(text.optional(), "gpt-5.5", "The model for Codex. Unset: the engine's own default."),
  effort: key(effort.default("max"), "high", "Reasoning effort, mapped to what each engine takes."),
  reviewEngine: key(engineName.optional(), "codex", "The reviewer's engine. Unset: the worker's."),
  reviewModel: key(text.optional(), "sonnet", "The reviewer's model. Unset: the worker's."),
  reviewEffort: key(effort.optional(), "high", "The reviewer's effort. Unset: the worker's."),
  permissionMode: key(text.default("acceptEdits"), "acceptEdits", "Claude Code's permission mode."),
  headless: key(flag.default(true), false, "CLI only: `false` hands the terminal to the worker."),
  notifications: key(flag.default(true), false, "CLI only: a desktop notification when a run ends."),
  allowedTools: key(
    texts.default([
      "Read",
      "Edit",
      "Write",
      "Grep",
      "Glob",
      "WebSearch",
      "WebFetch",
      ...["status", "diff", "log", "add", "commit", "branch"].map((verb) => `Bash(git ${verb} *)`),
    ]),
    ["Bash(npm run *)"],
    "Tools that a Claude Code worker may use. Yours are added to the default. It may also run the verify commands, and with `isolation` any command.",
  ),
  disallowedTools: key(
    texts.default([
      "Bash(git push *)",
      "Bash(git reset --hard *)",
      "Bash(rm -rf *)",
      "Bash(git branch -D *)",
    ]),
    ["WebFetch"],
    "Tools that are refused, even if allowed. Yours are added to the default.",
  ),
  sandbox: key(
    flag.default(false),
    true,
    "Without `isolation`: run Claude Code's shell in its sandbox. Codex always uses its own.",
  ),
  isolation: key(isolation.prefault({}), { enabled: true }, "Confinement of model-written code."),
  workerPrompt: key(
    text.optional(),
    "my-worker.md",
    "A file in `.dangeresque/` that replaces the worker's prompt.",
  ),
  reviewPrompt: key(
    text.optional(),
    "my-review.md",
    "A file in `.dangeresque/` that replaces the reviewer's prompt.",
  ),
  setup: key(
    z.array(setupCommand).default([]),
    [{ name: "install", cmd: "npm ci" }],
    "Run in order in the fresh worktree, before the worker.",
  ),
  toolchains: key(
    z.record(text, text).default({}),
    { node: "22", python: "3.12" },
    "The version of each toolchain that the project wants. The work job installs them, and the CLI compares.",
  ),
  image: key(
    text.optional(),
    "ubuntu-22.04",
    "The image of a hosted work job. Unset: the one that this release pins.",
  ),
  env: key(
    variables.default({}),
    { TZ: "UTC" },
    "Variables for `setup`, the worker and the verify commands. No secrets.",
  ),
  services: key(
    z.array(service).default([]),
    [{ name: "redis", cmd: "redis-server", ready: "redis-cli ping" }],
    "Programs that are started in each checkout after `setup`, such as a database.",
  ),
  containers: key(
    z.array(container).default([]),
    [{ name: "redis", image: "redis:7", ports: ["6379:6379"] }],
    "Service containers for the work job. All of a run's checkouts share them, and take turns.",
  ),
  copyFiles: key(texts.default([]), [".env"], "Untracked files that each checkout gets a copy of."),
  sharedDirs: key(
    texts.default([]),
    [".cache"],
    "Untracked folders that all worktrees share through a link.",
  ),
  verify: key(verify.prefault({}), { commands: [{ name: "test", cmd: "npm test" }] }, "The verify gate."),
  testPaths: key(
    texts.optional(),
    ["checks/**"],
    "What counts as a test file, in place of each language's conventions. Test data, and files whose tests are seen to run, count either way.",
  ),
  scope: key(
    z
      .object({
        opportunistic: key(opportunistic.prefault({}), { maxFiles: 2 }, "The budget for drive-by changes."),
      })
      .prefault({}),
    { opportunistic: { maxFiles: 2 } },
    "The scope gate.",
  ),
  protectedPaths: key(
    texts.default([
      ".github/workflows/**",
      ".github/actions/**",
      ".dangeresque/**",
      ".claude/**",
      ".codex/**",
      ".mcp.json",
    ]),
    [".github/**", ".dangeresque/**", "deploy/**"],
    "A change here fails the run unless `allow` in a writer's scope block names it. Yours replace the default.",
  ),
  review: key(review.prefault({}), { panel: false }, "The review gate."),
  baseBranch: key(
    text.optional(),
    "develop",
    "Where work starts and pull requests go. Unset: the default branch.",
  ),
  requireInvestigation: key(flag.default(true), false, "Run INVESTIGATE before an issue's first code mode."),
  closeIssue: key(flag.default(false), true, "The pull request says `Closes #N` in place of `Refs #N`."),
  commits: key(commits.prefault({}), { style: "conventional" }, "How commits are written."),
  fixCi: key(flag.default(true), false, "Start a `fix` run when CI fails on the bot's pull request."),
  withholdLogins: key(
    flag.default(false),
    true,
    "Keep the engine's login variables from set-up and verify commands, as isolation always does. `init` turns it on.",
  ),
  keepMergeable: key(
    flag.default(false),
    true,
    "Start an `update` when the bot's pull request conflicts with the base. `init` turns it on.",
  ),
  maxUpdatesPerDay: key(
    z.int().min(1).max(100).default(5),
    10,
    "The most updates that `keepMergeable` starts in 24 hours.",
  ),
  checkPulls: key(
    z.enum(["off", "gates", "review"]).default("off"),
    "gates",
    "Check each pull request from a writer with the model-free gates, or with the reviewers too. Run `init` after changing it.",
  ),
  notify: key(
    flag.default(false),
    true,
    "Tell whoever asked when their request ends: by a review request on a new pull request, otherwise by a mention.",
  ),
  allowedBots: key(texts.default([]), ["renovate[bot]"], "Bots that may trigger runs."),
  reports: key(
    z.enum(["repository", "runner"]).optional(),
    "runner",
    "Where reports are kept. Unset: `repository` if the repository is private, else `runner`.",
  ),
  modes: key(
    z.record(z.string().regex(/^[A-Za-z][\w-]{0,29}$/), customMode).default({}),
    { DOCS: { instructions: "Change only files under docs/.", changesCode: true } },
    "The repository's own modes, by name: a letter, then up to 29 letters, digits, `_` or `-`.",
  ),
  plan: key(plan.prefault({}), { checkpointEvery: 5 }, "Plans of several steps."),
  metrics: key(
    z.record(text, metric).default({}),
    { speed: { cmd: "node bench.js", goal: "min" } },
    "Figures that `--metric` can name.",
  ),
  candidateEngines: key(
    z.array(engineName).default([]),
    ["claude", "codex"],
    "Engines that candidates take in turn. Empty: the worker's.",
  ),
  memory: key(memory.prefault({}), { freshDays: 30 }, "What is kept from earlier runs."),
  evidence: key(evidence.prefault({}), { allowHosts: ["wiki.example.com"] }, "The checking of citations."),
  maxRounds: key(z.int().min(1).default(3), 2, "Worker attempts per run; `1` means no repair."),
  maxParallel: key(z.int().min(1).default(4), 2, "Engine passes that one run may have going at once."),
  timeoutMinutes: key(amount.default(60), 90, "The deadline for each engine pass."),
  stallMinutes: key(
    amount.default(15),
    30,
    "A pass that prints nothing for this long, with no command running, is ended.",
  ),
  providerPatienceMinutes: key(
    z.number().min(0).default(30),
    60,
    "How long a pass keeps trying while its provider is overloaded or out of reach.",
  ),
  maxCostUsd: key(amount.optional(), 5, "A request that has cost more is ended. Unset: no cap."),
  monthlyCostUsd: key(
    amount.optional(),
    200,
    "New requests are refused once the runs of the calendar month have cost this much. Unset: no cap.",
  ),
  maxTokens: key(
    z.int().positive().optional(),
    2_000_000,
    "A request that has used more, not counting cached input, is ended. Unset: no cap.",
  ),
  prices: key(
    z.record(text, price).default({}),
    { default: { input: 2, cached: 0.2, output: 10 } },
    "Prices by model name, or `default`. They give the cost where the engine reports none, as with Codex.",
  ),
  retentionDays: key(amount.default(30), 7, "How long a runner keeps transcripts, worktrees and caches."),
});

export type Config = z.output<typeof configSchema>;
export type Command = z.output<typeof command>;
export type VerifyCommand = z.output<typeof verifyCommand>;
export type SetupCommand = z.output<typeof setupCommand>;
export type Price = z.output<typeof price>;
export type EngineName = z.output<typeof engineName>;
export type Effort = z.output<typeof effort>;

/** The engines that a plain run needs. */
export const enginesOf = ({ engine, reviewEngine = engine }: Config) => [...new Set([engine, reviewEngine])];
