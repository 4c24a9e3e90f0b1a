import { readdirSync } from "node:fs";
import { Argument, Command, Option } from "commander";
import { load, root } from "./run-from-tests.js";

const stories = readdirSync(`${root}tests/demo/stories`)
  .filter((name) => name.endsWith(".ts"))
  .map((name) => name.slice(0, -".ts".length));

const program = new Command("npm run demo --")
  .description("Plays a story on a sample repository, against a local stand-in for GitHub.")
  .addArgument(new Argument("[story]").choices(stories).default("label-to-merge"))
  .addOption(new Option("--engine <name>", "the CLI to run").choices(["claude", "codex"]).default("claude"))
  .option("--live", "use your own engine and login, at your own cost, instead of the scripted model")
  .parse();

const { engine, live } = program.opts();
const { play, story } = await load(
  `
  export { play } from "./tests/demo/play.ts";
  export { default as story } from "./tests/demo/stories/${program.processedArgs[0]}.ts";
`,
  [live ? "live" : engine],
);
process.exitCode = await play(story, { engine, liveEnv: live ? process.env : undefined });
