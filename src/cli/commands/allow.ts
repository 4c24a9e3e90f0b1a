import type { Command } from "commander";
import type { Cli } from "../context.ts";

type Options = { dryRun?: boolean };

export function register(program: Command, cli: Cli): void {
  const allow = program.command("allow").description("let the worker use an MCP server or a shell command");
  const kind = (name: string) =>
    allow.command(name).option("--dry-run", "say what would change, and change nothing");

  kind("mcp")
    .description("allow one MCP server's tools, or those of every server in .mcp.json")
    .argument("[server]", "the server's name")
    .action(async (server: string | undefined, options: Options) => {
      const { mcpRules } = await import("../../setup/allow.ts");
      const { filesInFolder } = await import("../../config/project-files.ts");
      await add(cli, (root) => mcpRules(filesInFolder(root), server), options);
    });

  kind("bash")
    .description("allow shell commands that match a pattern")
    .argument("<pattern>", 'in quotes, such as "npm run *"')
    .showHelpAfterError('Put the whole pattern in quotes: dangeresque allow bash "npm run *"')
    .action(async (pattern: string, options: Options) => {
      const { bashRule } = await import("../../setup/allow.ts");
      await add(cli, async () => [bashRule(pattern)], options);
    });
}

async function add(cli: Cli, rulesFor: (root: string) => Promise<string[]>, options: Options): Promise<void> {
  const { allowTools } = await import("../../setup/allow.ts");
  const { findCheckout } = await import("../../workspace/checkout.ts");
  const { root } = await findCheckout(cli.cwd, cli.env);
  const rules = await rulesFor(root);
  const { path, added, overruled } = await allowTools(root, rules, options);

  const verb = options.dryRun ? "Would add" : "Added";
  for (const rule of rules) {
    cli.print(
      added.includes(rule) ? `${verb} ${rule} to allowedTools in ${path}.` : `${rule} is already allowed.`,
    );
  }
  for (const rule of overruled) cli.warn(`${rule} is also in disallowedTools, which wins.`);
  if (added.length > 0 && !options.dryRun) cli.print("Push it to the default branch for runners to see it.");
}
