import { type Program, SHELLS } from "./programs.ts";

/** Whether a short option stands alone or in a cluster, or a long one is given in full or shortened. */
function has(args: string[], letters: string, long = ""): boolean {
  const end = args.indexOf("--");
  return (end < 0 ? args : args.slice(0, end)).some((arg) =>
    arg.startsWith("--")
      ? arg.length > 3 && long.startsWith(arg)
      : /^-[a-zA-Z]+$/.test(arg) && [...letters].some((letter) => arg.includes(letter)),
  );
}

const reachesOutside = (arg: string) => /^(\/|~|\$\{?HOME\b|\.\.(\/|$))/.test(arg);

/** Branches, stashes and worktrees are shared with every other run in the same clone. */
const GIT = new Map<string, (args: string[]) => boolean>([
  ["push", () => true],
  ["send-pack", () => true],
  ["filter-branch", () => true],
  ["filter-repo", () => true],
  ["prune", () => true],
  ["reset", (args) => has(args, "", "--hard")],
  ["clean", (args) => has(args, "f", "--force") && !has(args, "n", "--dry-run")],
  ["branch", (args) => has(args, "DM") || has(args, "f", "--force")],
  ["update-ref", () => true],
  ["stash", ([verb]) => verb === "clear"],
  ["reflog", ([verb]) => verb === "expire" || verb === "delete"],
  ["worktree", ([verb]) => verb === "remove" || verb === "prune"],
  ["gc", (args) => args.some((arg) => arg.startsWith("--prune"))],
]);
const GIT_OPTIONS_WITH_VALUE = ["-C", "-c", "--git-dir", "--work-tree", "--namespace", "--config-env"];

function destructiveGit(args: string[]): string | undefined {
  let at = 0;
  while (args[at]?.startsWith("-")) at += GIT_OPTIONS_WITH_VALUE.includes(args[at] ?? "") ? 2 : 1;
  if (args.slice(0, at).some((arg) => /^alias\./i.test(arg))) return "git -c alias.…";
  const verb = args[at] ?? "";
  const rest = args.slice(at + 1);
  // The default `allowedTools` permit `git diff` and `git log`, and this option makes them write anywhere.
  if (/^(diff|log|show)$/.test(verb) && rest.some((arg) => /^--output(=|$)/.test(arg)))
    return `git ${verb} --output`;
  if (!GIT.get(verb)?.(rest)) return undefined;
  return ["git", verb, ...rest.filter((arg) => /^--?[a-zA-Z]{1,12}$/.test(arg)).slice(0, 2)].join(" ");
}

/** Names the destructive act, if the program is one. */
export function destructiveAct({ name, args, redirects, pipedFrom }: Program): string | undefined {
  const recursive = has(args, "rR", "--recursive");
  const isDisk = (path: string) => /^(of=)?\/dev\/(sd|hd|vd|xvd|nvme|mmcblk|disk)/.test(path);
  if (name === "git") return destructiveGit(args);
  if (name === "rm" && recursive && has(args, "f", "--force")) return "rm -rf";
  if (/^(rm|chmod|chown)$/.test(name) && recursive && args.some(reachesOutside))
    return `${name} -R on an absolute or outer path`;
  if (name === "find" && args.includes("-delete") && reachesOutside(args[0] ?? ""))
    return "find -delete on an absolute or outer path";
  if (/^(mkfs(\.\w{1,12})?|wipefs|shutdown|reboot|halt|poweroff|pkill|killall)$/.test(name)) return name;
  if (redirects.some(isDisk) || (name === "dd" && args.some((arg) => arg.startsWith("of=") && isDisk(arg))))
    return "writing to a disk device";
  if (SHELLS.has(name) && /^(curl|wget)$/.test(pipedFrom ?? "")) return `${pipedFrom} | ${name}`;
  if (
    /^(npm|pnpm|yarn|cargo)$/.test(name) &&
    /^(un)?publish$/.test(args[0] ?? "") &&
    !args.includes("--dry-run")
  )
    return `${name} ${args[0]}`;
  if (name === "gh" && /^(merge|delete)$/.test(args[1] ?? "")) return `gh … ${args[1]}`;
  return undefined;
}
