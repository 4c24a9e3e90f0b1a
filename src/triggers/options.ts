import { effort, engineName } from "../config/schema.ts";
import { type RunOptions, runOptions } from "../records/request.ts";

export type CommentOptions = RunOptions & { hold?: boolean };

interface OptionRow {
  name: string;
  key: keyof CommentOptions;
  help: string;
  /** What a switch sets its key to. */
  sets?: boolean;
  /** For an option that takes a value: a valid one, and how to read what was typed. */
  example?: string;
  read?(word: string): unknown;
  choices?: readonly string[];
  /** What is wanted, where there are no `choices`. */
  expects?: string;
}

const lowerCase = (word: string) => word.toLowerCase();
const wholeNumber = (word: string) => (/^#?\d{1,9}$/.test(word) ? Number(word.replace("#", "")) : Number.NaN);

/** A new option is one row here and one key in `runOptions`. */
export const optionRows: OptionRow[] = [
  {
    name: "engine",
    key: "engine",
    help: "the engine for this run",
    example: "codex",
    read: lowerCase,
    choices: engineName.options,
  },
  {
    name: "model",
    key: "model",
    help: "the worker's model",
    example: "opus",
    read: (word) => word,
    expects: "a model's name",
  },
  {
    name: "effort",
    key: "effort",
    help: "how hard the model thinks",
    example: "high",
    read: lowerCase,
    choices: effort.options,
  },
  {
    name: "rounds",
    key: "rounds",
    help: "the most worker attempts",
    example: "2",
    read: wholeNumber,
    expects: "a number from 1 to 20",
  },
  {
    name: "with",
    key: "with",
    help: "pull requests to merge in before verifying",
    example: "41,42",
    read: (word) => word.split(",").filter(Boolean).map(wholeNumber),
    expects: "up to 10 pull request numbers",
  },
  {
    name: "agents",
    key: "agents",
    help: "how many agents work side by side",
    example: "3",
    read: wholeNumber,
    expects: "a number from 2 to 6",
  },
  {
    name: "candidates",
    key: "candidates",
    help: "how many solutions compete",
    example: "3",
    read: wholeNumber,
    expects: "a number from 2 to 6",
  },
  {
    name: "metric",
    key: "metric",
    help: "the measure that picks the best candidate",
    example: "size",
    read: (word) => word,
    expects: "a metric's name",
  },
  {
    name: "depth",
    key: "depth",
    help: "how far research goes",
    example: "broad",
    read: lowerCase,
    choices: runOptions.shape.depth.unwrap().options,
  },
  {
    name: "recipe",
    key: "recipe",
    help: "the recipe to follow",
    example: "e2e",
    read: (word) => word,
    expects: "a recipe's name",
  },
  { name: "no-review", key: "review", help: "skips the review", sets: false },
  { name: "no-verify", key: "verify", help: "skips the verify commands", sets: false },
  { name: "hold", key: "hold", help: "stages the guidance and runs nothing", sets: true },
];

/** The options with one more value, or undefined if the value is not valid. A repeated list grows. */
export function withValue(options: CommentOptions, row: OptionRow, word: string): CommentOptions | undefined {
  const [before, value] = [options[row.key], row.read?.(word)];
  const next = { ...options, [row.key]: Array.isArray(before) ? [before, value].flat() : value };
  return word && runOptions.safeParse(next).success ? next : undefined;
}

/** The options as a person would type them. */
export function formatOptions(options: CommentOptions): string[] {
  return optionRows.flatMap(({ name, key, sets }) => {
    if (sets !== undefined) return options[key] === sets ? [`--${name}`] : [];
    return options[key] === undefined ? [] : [`--${name} ${options[key]}`];
  });
}
