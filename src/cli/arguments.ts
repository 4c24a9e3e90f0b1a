import { type Command, InvalidArgumentError } from "commander";
import type { RunOptions } from "../records/request.ts";
import { type CommentOptions, optionRows, withValue } from "../triggers/options.ts";

export function issueNumber(word: string): number {
  if (/^#?[1-9]\d{0,8}$/.test(word)) return Number(word.replace("#", ""));
  throw new InvalidArgumentError("Give an issue's number, such as 63.");
}

/** Gives a command the options that a comment takes, and returns a reader for what was typed. */
export function addRunOptions(command: Command): () => RunOptions {
  let options: CommentOptions = {};
  for (const row of optionRows.filter(({ key }) => key !== "hold")) {
    if (row.sets !== undefined) {
      command.option(`--${row.name}`, row.help).on(`option:${row.name}`, () => {
        options = { ...options, [row.key]: row.sets };
      });
      continue;
    }
    const wanted = row.choices ? `one of ${row.choices.join(", ")}` : row.expects;
    command.option(`--${row.name} <value>`, `${row.help}: ${wanted}`, (word) => {
      const next = withValue(options, row, word);
      if (!next) throw new InvalidArgumentError(`It takes ${wanted}, as in --${row.name} ${row.example}.`);
      options = next;
    });
  }
  return () => options;
}

export function runName(word: string): string {
  if (/^[A-Za-z0-9][\w-]{0,59}$/.test(word) && !/^(issue-\d+|wip)$/.test(word)) return word;
  throw new InvalidArgumentError(
    "Use letters, digits, - and _, as in fix-rounding. `issue-N` and `wip` are taken.",
  );
}

export function commitCount(word: string): number {
  if (/^[1-9]\d{0,2}$/.test(word)) return Number(word);
  throw new InvalidArgumentError("Give a whole number from 1 to 999.");
}

/** Collects the values of a run option that is given several times. */
export const repeated =
  (key: "engine" | "model" | "effort") =>
  (word: string, earlier: string[] = []) => {
    const row = optionRows.find((each) => each.key === key);
    const value = row && withValue({}, row, word)?.[key];
    if (value) return [...earlier, value];
    throw new InvalidArgumentError(
      `It takes ${row?.choices ? `one of ${row.choices.join(", ")}` : row?.expects}.`,
    );
  };
