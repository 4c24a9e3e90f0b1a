/** What went wrong and what to do about it, in words fit for a comment or a terminal. */
export interface ProblemDetails {
  type: string;
  message: string;
  suggestion: string;
}

/** A fault that a person can fix. Types `usage` and `config` make the CLI exit with 2. */
export class Problem extends Error implements ProblemDetails {
  readonly type: string;
  readonly suggestion: string;

  constructor({ type, message, suggestion }: ProblemDetails) {
    super(message);
    this.type = type;
    this.suggestion = suggestion;
  }
}

export const wrongCall = (message: string, suggestion: string) =>
  new Problem({ type: "usage", message, suggestion });

export const wrongConfig = (message: string, suggestion: string) =>
  new Problem({ type: "config", message, suggestion });
export const unfitMachine = (message: string, suggestion: string) =>
  new Problem({ type: "environment", message, suggestion });

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system error code, such as `ENOENT`, if there is one. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

export function describeProblem(error: unknown): ProblemDetails {
  const message = messageOf(error);
  if (codeOf(error) === "ENOSPC" || message.includes("No space left on device")) {
    return {
      type: "disk_full",
      message: "The disk is full.",
      suggestion: "Free some space, then try again.",
    };
  }
  if (error instanceof Problem) return { type: error.type, message, suggestion: error.suggestion };
  return { type: "internal", message, suggestion: "Try again. If it repeats, report it with the log." };
}
