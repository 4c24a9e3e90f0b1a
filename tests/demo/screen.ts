import { styleText } from "node:util";
import type { Pull } from "../rig/github/state.ts";
import type { Rig } from "../rig/index.ts";

const styled = (style: Parameters<typeof styleText>[0], text: string) =>
  process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;

/** Markdown roughly as the page shows it: no folded parts, hidden comments, tags, link targets or escapes outside code. */
export function asSeen(markdown: string) {
  const parts = markdown
    .replace(/<details>.*<\/details>/s, "▸ Details")
    .replace(/<!--.*?-->\n?/gs, "")
    .split(/^(`{3,})\w*\n(.*?)^\1$/ms);
  const prose = (text: string) =>
    text
      .replace(/<\/?(details|summary|sub)>/g, "")
      .replace(/\[([^\]]+)\]\(http[^)]*\)/g, (_, label) => styled("underline", label))
      .replace(/\*\*(.+?)\*\*/g, (_, bold) => styled("bold", bold))
      .replace(/\\([^\w\s])/g, "$1")
      .replace(/&(lt|gt|amp);/g, (_, name: "lt" | "gt" | "amp") => ({ lt: "<", gt: ">", amp: "&" })[name]);
  return parts
    .map((part, index) => [prose(part), "", part.trimEnd().replace(/^/gm, "    ")][index % 3])
    .join("")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
}

/** Prints what a person would see on GitHub. */
export class Screen {
  #shown = new Map<object, string>();

  constructor(private readonly rig: Rig) {}

  say(text: string) {
    console.log(`\n${styled(["bold", "cyan"], `==> ${text}`)}`);
  }

  /** The parts of an issue's thread that are new or changed since they were last shown. */
  thread(number: number) {
    const issue = this.rig.repo.issue(number);
    for (const entry of [issue, ...issue.comments]) {
      if (this.#shown.get(entry) === entry.body) continue;
      this.#shown.set(entry, entry.body);
      const did = entry === issue ? `opened #${number}: ${issue.title}` : "commented";
      this.box(`${entry.user.login} ${did}`, asSeen(entry.body));
    }
  }

  pull(pull: Pull) {
    const { repo } = this.rig;
    const checks = repo.checks
      .filter((check) => check.sha === pull.headSha)
      .map((check) => `${check.conclusion}: ${check.name}`);
    const kind = pull.draft ? "Draft pull request" : "Pull request";
    this.box(`${kind} #${pull.number}: ${pull.title} (${pull.head} into ${pull.base})`, asSeen(pull.body));
    this.box("Checks", checks.join("\n"));
    const diff = repo.diff(pull.number).trimEnd();
    this.box(
      "Files changed",
      diff.replace(/^[+-].*/gm, (line) => styled(line[0] === "+" ? "green" : "red", line)),
    );
  }

  box(heading: string, text: string) {
    console.log(`\n┌ ${styled("bold", heading)}\n${text.replace(/^/gm, "│ ")}\n└`);
  }
}
