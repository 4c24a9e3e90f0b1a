/** A process's variables. An entry point reads them once and hands them on. */
export type Environment = Record<string, string | undefined>;
