import * as z from "zod";

export const engineName = z.enum(["claude", "codex"]);
export const effort = z.enum(["low", "medium", "high", "xhigh", "max"]);
const text = z.string().min(1);
const texts = z.array(text);
const count = z.int().min(0);

const command = z.object({
  name: text,
  cmd: text,
  on_failure: z.enum(["block", "warn"]).default("block"),
  timeout_ms: z.int().positive().default(300_000),
});
const verifyCommand = command.extend({ proves: z.boolean().default(false) });
const setupCommand = command.extend({
  cache: z.object({ key: texts.min(1), paths: texts.min(1) }).optional(),
});

const customMode = z.object({
  description: text.optional(),
  instructions: text.optional(),
  changesCode: z.boolean().default(false),
  verify: z.boolean().optional(),
  review: z.boolean().optional(),
});

export const configSchema = z.object({
  engine: engineName.default("claude"),
  model: text.optional(),
  codexModel: text.optional(),
  effort: effort.default("max"),
  reviewEngine: engineName.optional(),
  reviewModel: text.optional(),
  reviewEffort: effort.optional(),
  permissionMode: text.default("acceptEdits"),
  headless: z.boolean().default(true),
  notifications: z.boolean().default(true),
  allowedTools: texts.default([
    "Read",
    "Edit",
    "Write",
    "Grep",
    "Glob",
    "WebSearch",
    "WebFetch",
    ...["status", "diff", "log", "add", "commit", "branch"].map((verb) => `Bash(git ${verb} *)`),
  ]),
  disallowedTools: texts.default([
    "Bash(git push *)",
    "Bash(git reset --hard *)",
    "Bash(rm -rf *)",
    "Bash(git branch -D *)",
  ]),
  sandbox: z.boolean().default(false),
  workerPrompt: text.optional(),
  reviewPrompt: text.optional(),
  setup: z.array(setupCommand).default([]),
  sharedDirs: texts.default([]),
  verify: z
    .object({
      enabled: z.boolean().default(true),
      modes: texts.default(["IMPLEMENT", "REFACTOR", "TEST", "VERIFY"]),
      commands: z.array(verifyCommand).default([]),
    })
    .prefault({}),
  testPaths: texts.default([
    "**/{test,tests,__tests__,spec,specs,e2e,testdata}/**",
    "**/*.{test,spec}.*",
    "**/*_{test,spec}.*",
    "**/test_*.py",
    "**/conftest.py",
    "**/*{Test,Tests}.{java,kt,cs,swift,php}",
  ]),
  scope: z
    .object({
      opportunistic: z
        .object({
          enabled: z.boolean().default(true),
          maxFiles: count.default(1),
          maxLines: count.default(20),
          denyGlobs: texts.default([
            "infra/**",
            ".github/**",
            "**/*.lock",
            "**/migrations/**",
            "**/.env*",
            "**/secrets/**",
          ]),
        })
        .prefault({}),
    })
    .prefault({}),
  protectedPaths: texts.default([
    ".github/workflows/**",
    ".github/actions/**",
    ".dangeresque/**",
    ".claude/**",
    ".codex/**",
    ".mcp.json",
  ]),
  review: z
    .object({ panel: z.boolean().default(true), minConfidence: z.number().min(0).max(1).default(0.6) })
    .prefault({}),
  baseBranch: text.optional(),
  requireInvestigation: z.boolean().default(true),
  closeIssue: z.boolean().default(false),
  fixCi: z.boolean().default(true),
  allowedBots: texts.default([]),
  reports: z.enum(["repository", "runner"]).optional(),
  modes: z.record(z.string().regex(/^[A-Za-z][\w-]{0,29}$/), customMode).default({}),
  maxRounds: z.int().min(1).default(3),
  maxParallel: z.int().min(1).default(4),
  timeoutMinutes: z.number().positive().default(60),
  stallMinutes: z.number().positive().default(15),
  maxCostUsd: z.number().positive().optional(),
  maxTokens: z.int().positive().optional(),
  retentionDays: z.number().positive().default(30),
});

export type Config = z.output<typeof configSchema>;
export type Command = z.output<typeof command>;
export type VerifyCommand = z.output<typeof verifyCommand>;
export type SetupCommand = z.output<typeof setupCommand>;
export type EngineName = z.output<typeof engineName>;
export type Effort = z.output<typeof effort>;
