function ticksAround(text: string, least: number): string {
  let longest = 0;
  for (const [run] of text.matchAll(/`+/g)) longest = Math.max(longest, run.length);
  return "`".repeat(Math.max(least, longest + 1));
}

/** A code block that its content cannot close. */
export function fence(text: string, language = ""): string {
  const ticks = ticksAround(text, 3);
  return `${ticks}${language}\n${text}${text.endsWith("\n") ? "" : "\n"}${ticks}`;
}

/** A one-line code span that its content cannot close. */
export function codeSpan(text: string): string {
  const line = text.replace(/[\r\n]+/g, " ") || " ";
  const ticks = ticksAround(line, 1);
  const pad = line.startsWith("`") || line.endsWith("`") ? " " : "";
  return `${ticks}${pad}${line}${pad}${ticks}`;
}

/** The first few of some paths or names, for a sentence. */
export function listed(paths: string[]): string {
  const more = paths.length > 10 ? ` and ${paths.length - 10} more` : "";
  return paths.slice(0, 10).map(codeSpan).join(", ") + more;
}
