/** Plain data, so that it can be handed to the hook's process in a file. */
export interface Guard {
  name: string;
  action: "block" | "warn";
  message: string;
  rule: BuiltInName | PatternRule;
}

export type BuiltInName = "destructive-commands" | "sensitive-files" | "secrets";

export interface PatternRule {
  commands: boolean;
  files: boolean;
  /** RE2, searched in a command or in each written line. */
  pattern?: string;
  /** RE2, searched in a file's path from the repository root. */
  path?: string;
}

export interface WrittenLine {
  line?: number;
  text: string;
}

/** What a guard looks at: a shell command, or the new lines of one file. */
export type Subject = { command: string } | { path: string; lines: WrittenLine[] };

export const BUILT_IN_GUARDS: Guard[] = [
  {
    name: "destructive-commands",
    rule: "destructive-commands",
    action: "block",
    message: "Do the work without it. Remove files by name, and leave pushing and publishing to dangeresque.",
  },
  {
    name: "sensitive-files",
    rule: "sensitive-files",
    action: "block",
    message: "Leave it alone. Describe new settings in an example file, such as .env.example.",
  },
  {
    name: "secrets",
    rule: "secrets",
    action: "block",
    message: "Read it from the environment, or write an obvious placeholder.",
  },
];
