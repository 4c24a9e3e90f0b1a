/** Any text as one word of a POSIX shell command. */
export const shellWord = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
