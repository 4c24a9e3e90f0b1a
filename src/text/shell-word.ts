/** Any text as one word of a POSIX shell command. */
export const shellWord = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;

/** A command that people will read or edit, and so has quotes only where it needs them: `cd 'my app'`, but `cd web`. */
export function shellLine(words: string[]): string {
  return words.map(readableWord).join(" ");
}

const SPECIAL = /[#!$&()*,:;<=>?@[\]^`{|}~]/g;
const SPECIAL_IN_DOUBLE_QUOTES = /["\\$`]/g;

function readableWord(text: string): string {
  // An interactive shell expands `!` even between double quotes.
  if (text.includes("'") && !text.includes("!")) return `"${text.replace(SPECIAL_IN_DOUBLE_QUOTES, "\\$&")}"`;
  if (text === "" || /['"\\\s]/.test(text)) return shellWord(text);
  return text.replace(SPECIAL, "\\$&");
}
