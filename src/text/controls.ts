/** A terminal's code for a colour or a movement, such as ESC `[31m`. Node's own remover also takes words after one. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: it is there to find one
const TERMINAL_CODE = /\x1b\[[\d;?]{0,40}[A-Za-z]/g;
/** Control characters other than tabs and line ends, and those that make text run backwards. */
const CONTROLS = /(?![\t\n\r])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Text that cannot steer the terminal that shows it. A colour code goes as a whole. */
export function withoutControls(text: string): string {
  return text.replace(TERMINAL_CODE, "").replace(CONTROLS, "");
}

/** The same on one line, for a title. */
export function plainLine(text: string): string {
  return withoutControls(text).replace(/\s+/g, " ").trim();
}
