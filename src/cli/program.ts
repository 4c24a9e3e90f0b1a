import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type Command, Option } from "commander";
import { addRunOptions, commitCount, issueNumber, repeated, runName } from "./arguments.ts";
import type { Cli } from "./context.ts";
import { endOfPeriod, startOfPeriod } from "./period.ts";

const APP_SETTINGS = `
Settings, from the environment or .env:
  APP_ID, PRIVATE_KEY (or PRIVATE_KEY_PATH), WEBHOOK_SECRET
      the App's credentials; without them a set-up page registers a new App
  HOST, PORT
      where to listen (localhost, 3000)
  GHE_HOST, GHE_PROTOCOL
      GitHub Enterprise Server
  DANGERESQUE_REDELIVERY_SECONDS
      how often to ask for missed webhooks (300)`;

/** Every command and its flags, in the order of `--help`. Only the code of the one that is called is loaded. */
export function addCommands(program: Command, cli: Cli): void {
  program
    .command("init")
    .description("set this repository up, or upgrade it; safe to run again")
    .option("--hosted", "run on GitHub's machines, with the engine's key in a repository secret")
    .option("--no-hosted", "go back to a runner of your own")
    .option("--app", "the GitHub App routes events, so write no trigger workflow")
    .option("--no-app", "go back to the trigger workflow")
    .option("--action <owner/repo@ref>", "call the action from there, in place of copying it here")
    .option("--no-action", "go back to a copy of the action")
    .option("--enterprise", "write workflows for GitHub Enterprise Server; implies --no-queue")
    .option("--no-enterprise", "go back to workflows for github.com")
    .option("--queue", "let requests for one issue wait in line (the default)")
    .option("--no-queue", "leave out `queue: max`, which actionlint and act reject")
    .option("--adopt", "add the keys that a new config would have to yours, and keep its comments")
    .option("--force", "also replace edited workflows and the skill, or the files of a newer release")
    .action(async (options) => {
      const { init } = await import("./commands/init.ts");
      await init(cli, options);
    });

  program
    .command("uninstall")
    .description("remove what init wrote and you did not edit; it shows its plan and asks first")
    .option("--remote", "also offer to remove the labels, the records and the merged branches on origin")
    .option("--yes", "carry out the whole plan without asking")
    .option("--dry-run", "show the plan, and change nothing")
    .action(async (flags) => {
      const { uninstall } = await import("./commands/uninstall.ts");
      await uninstall(cli, flags);
    });

  program
    .command("doctor")
    .description("check this machine, this working copy and the repository on GitHub")
    .option("--run", "also run the setup and verify commands, in a worktree of the base")
    .option("--strict", "exit with 1 on a warning too")
    .option("--json", "print the checks as JSON")
    .action(async (flags) => {
      const { doctor } = await import("./commands/doctor.ts");
      await doctor(cli, flags);
    });

  program
    .command("check")
    .description(
      "put your own change through the gates, uncommitted files included; needs no engine or GitHub",
    )
    .option(
      "--base <ref>",
      "compare with where you left this branch or commit, in place of the default branch",
    )
    .option("--review", "also have the review panel read it, which needs an engine")
    .option("--json", "print the run's record, alone, on standard output")
    .action(async (flags) => {
      const { check } = await import("./commands/check.ts");
      await check(cli, flags);
    });

  program
    .command("backtest")
    .description("measure the gates, or an engine, on this repository's own recent fixes")
    .option("--last <count>", "how many commits", commitCount, 10)
    .option("--reference", "run no model: put each commit, and spoiled copies of it, through the gates")
    .option("--engine <name>", "the engine; repeat it to compare", repeated("engine"))
    .option("--model <name>", "the model; repeat it to compare", repeated("model"))
    .option("--effort <level>", "the effort; repeat it to compare", repeated("effort"))
    .option("--html <file>", "also write one self-contained page")
    .option("--json", "print the cases and totals as JSON")
    .action(async (flags) => {
      const { runBacktest } = await import("./commands/backtest.ts");
      await runBacktest(cli, flags);
    });

  const run = program
    .command("run")
    .description("run a mode on an issue, in a worktree of this working copy")
    .option("--issue <number>", "the issue on GitHub", issueNumber)
    .option("--issue-fixture <file>", "read the issue from a JSON file; needs no GitHub")
    .option(
      "--mode <mode>",
      "INVESTIGATE (the default), IMPLEMENT, REFACTOR, TEST, VERIFY, PLAN, RESEARCH, ASK, or one of your own",
    )
    .option("--comment <text>", "guidance for this run, or with ASK the question")
    .option("--name <name>", "what to call the run and its branch, in place of <mode>-<issue>", runName)
    .option("--retry", "go on from the first unfinished phase of the issue's last run")
    .option("--approve [approach]", "have an approach worked out into steps, or run the plan's next steps")
    .option("--interactive", "work with the engine in this terminal; the gates run when you leave it")
    .option("--pr", "build on the issue's branch, push, and open a draft pull request")
    .option("--json", "print the final record, alone, on standard output");
  const runOptions = addRunOptions(run);
  run.action(async (flags) => {
    const { runLocally } = await import("./commands/run.ts");
    await runLocally(cli, flags, runOptions());
  });

  const stage = program
    .command("stage")
    .description("post guidance on an issue; where the bot is installed, that starts the run")
    .argument("<issue>", "the issue's number", issueNumber)
    .requiredOption("--comment <text>", "the guidance")
    .option("--mode <mode>", "the mode that it is for; without one, the next step")
    .option("--hold", "stage it and start nothing");
  const options = addRunOptions(stage);
  stage.action(async (issue, { comment, mode, hold }) => {
    const { stageGuidance } = await import("./commands/stage.ts");
    await stageGuidance(cli, issue, {
      mode,
      hold,
      guidance: comment,
      options: options(),
    });
  });

  program
    .command("status")
    .description("list the runs that are under way or wait to be merged")
    .option("--json", "print them as JSON")
    .action(async (flags) => {
      const { showStatus } = await import("./commands/status.ts");
      await showStatus(cli, flags);
    });

  program
    .command("logs")
    .description("show what a run's engine said and did")
    .argument("<name>", "the run, such as implement-63")
    .option("-f, --follow", "keep printing until the run ends")
    .option("--review", "the reviewers in place of the worker")
    .option("--raw", "the events as the engine wrote them")
    .option("--remote", "the newest on GitHub, even if this machine has a run of that name")
    .action(async (name, flags) => {
      const { showLogs } = await import("./commands/logs.ts");
      await showLogs(cli, name, flags);
    });

  program
    .command("results")
    .description("print the latest report, of runs made here or on a runner")
    .argument("[name]", "the run, such as investigate-63")
    .option("--issue <number>", "only runs on this issue", issueNumber)
    .option("--all", "every matching run, not only the latest")
    .option("--search <text>", "search the findings, dead ends and lessons of all runs")
    .option("--json", "print records in place of reports")
    .action(async (name, { search, ...flags }) => {
      if (search === undefined) {
        const { showResults } = await import("./commands/results.ts");
        return showResults(cli, name, flags);
      }
      const { searchResults } = await import("./commands/search.ts");
      // Words that were not put in quotes arrive as the name.
      const text = name ? `${search} ${name}` : search;
      return searchResults(cli, { ...flags, text });
    });

  program
    .command("stop")
    .description("stop a run, and keep its work and its worktree")
    .argument("<name>", "the run, such as implement-63")
    .action(async (name: string) => {
      const { stop } = await import("./commands/manage.ts");
      await stop(cli, name);
    });

  program
    .command("merge")
    .description("merge a run's branch into the current one, and keep its report")
    .argument("<name>", "the run, such as implement-63")
    .option("--force", "merge a run that failed")
    .action(async (name, flags) => {
      const { merge } = await import("./commands/manage.ts");
      await merge(cli, name, flags);
    });

  program
    .command("discard")
    .description("throw away a run's branch and worktree, and keep its report")
    .argument("<name>", "the run, such as implement-63")
    .option("--force", "even if it is running, or you have committed on its branch")
    .action(async (name, flags) => {
      const { discard } = await import("./commands/manage.ts");
      await discard(cli, name, flags);
    });

  program
    .command("clean")
    .description("remove an issue's reports, records, transcripts and merged branches from this machine")
    .requiredOption("--issue <number>", "the issue", issueNumber)
    .action(async ({ issue }) => {
      const { clean } = await import("./commands/manage.ts");
      await clean(cli, issue);
    });

  program
    .command("stats")
    .description("add up results, verdicts, durations, tokens and cost over past runs")
    .option("--issue <number>", "only this issue", issueNumber)
    .option("--engine <name>", "only this engine")
    .option("--mode <mode>", "only this mode")
    .option("--since <date>", "only runs started then or later: 2026-03, 2026-03-01 or 30d", startOfPeriod)
    .option("--until <date>", "only runs started then or earlier", endOfPeriod)
    .option("--fetch", "first fetch the records of runs made on runners")
    .addOption(
      new Option("--dir <folder>", "the records in this folder, in place of the working copy's").conflicts(
        "fetch",
      ),
    )
    .option("--html <file>", "write one self-contained page with charts and every run")
    .option("--glossary", "explain the terms")
    .option("--json", "print the figures as JSON")
    .action(async (flags) => {
      const { stats } = await import("./commands/stats.ts");
      await stats(cli, flags);
    });

  program
    .command("migrate")
    .description("rewrite older run records at the current schema version")
    .option("--dir <folder>", "the records in this folder, in place of the working copy's")
    .option("--dry-run", "say what would change, and change nothing")
    .option("--json", "print the outcome as JSON")
    .action(async (flags) => {
      const { migrate } = await import("./commands/migrate.ts");
      await migrate(cli, flags);
    });

  program
    .command("brief")
    .description("print the workflow primer, for a person or an assistant")
    .action(async () => {
      cli.print((await readFile(join(cli.packageRoot, "templates/primer.md"), "utf8")).trimEnd());
    });

  const allowCommand = program
    .command("allow")
    .description("let the worker use an MCP server or a shell command");
  const kind = (name: string) =>
    allowCommand.command(name).option("--dry-run", "say what would change, and change nothing");

  kind("mcp")
    .description("allow one MCP server's tools, or those of every server in .mcp.json")
    .argument("[server]", "the server's name")
    .action(async (server, flags) => {
      const { allow } = await import("./commands/allow.ts");
      await allow(cli, { server }, flags);
    });

  kind("bash")
    .description("allow shell commands that match a pattern")
    .argument("<pattern>", 'in quotes, such as "npm run *"')
    .showHelpAfterError('Put the whole pattern in quotes: dangeresque allow bash "npm run *"')
    .action(async (pattern, flags) => {
      const { allow } = await import("./commands/allow.ts");
      await allow(cli, { pattern }, flags);
    });

  program
    .command("serve")
    .description("run the GitHub App that turns labels and comments into runs")
    .addHelpText("after", APP_SETTINGS)
    .action(async () => {
      const { serve } = await import("../app/serve.ts");
      await serve(cli);
      // A wait for a rate limit would keep the process alive long past the time given to drain.
      setTimeout(() => process.exit(), 500).unref();
    });
}
