import type { Request } from "../records/request.ts";

export interface Control {
  name: string;
  help: string;
  /** The action to dispatch. A control without one is answered by the router. */
  action?: Request["action"];
}

/** What may follow `/dangeresque`. */
export const controls: Control[] = [
  { name: "help", help: "lists the commands" },
  { name: "status", help: "shows what is queued, running and finished" },
  { name: "stop", help: "cancels this issue's runs and keeps the work so far" },
  {
    name: "ask",
    help: "answers your question, as does a line that starts with `@dangeresque`",
    action: "ask",
  },
  { name: "results", help: "posts the latest report", action: "results" },
  { name: "retry", help: "goes on from the last run's first unfinished phase", action: "retry" },
  { name: "fix", help: "addresses the pull request's open review threads and failed CI", action: "fix" },
  { name: "review", help: "checks and reviews a pull request, whoever wrote it", action: "review" },
  { name: "update", help: "merges the base into the bot's branch and runs the gates", action: "update" },
  { name: "discard", help: "throws away this issue's unmerged work", action: "discard" },
  {
    name: "approve",
    help: "approves an approach or the plan as shown, or resumes a paused plan",
    action: "approve",
  },
  { name: "issues", help: "previews follow-up issues; `issues create [1 3]` files them", action: "issues" },
  { name: "learn", help: "proposes rules from this issue's rejections and reviews", action: "learn" },
];
