const CONTEXT_CHARACTERS = 1200;

/** Text without what copying changes: spacing, invisible characters, and the style of quotes and dashes. */
function squeezed(text: string, ignored: RegExp): string {
  return text
    .normalize("NFKC")
    .replace(ignored, "")
    .replace(/[“”„]/g, '"')
    .replace(/[‘’]/g, "'")
    .replace(/[\p{Pd}−]/gu, "-");
}

/** A file's or a page's text, prepared so that each quote costs one search. */
export class Passage {
  private readonly lines: string[];
  private readonly text: string;
  /** Where each line starts in `text`. */
  private readonly starts: number[] = [];
  private readonly ignored: RegExp;

  constructor(text: string, kind: "file" | "page") {
    // Engines read a page as Markdown, so its quotes come with emphasis and code marks that the page lacks.
    this.ignored = kind === "page" ? /[\s\p{Cf}*_`]/gu : /[\s\p{Cf}]/gu;
    this.lines = text.split("\n");
    const parts = squeezed(text.replaceAll("\0", "").replaceAll("\n", "\0"), this.ignored).split("\0");
    let length = 0;
    for (const part of parts) {
      this.starts.push(length);
      length += part.length;
    }
    this.text = parts.join("");
  }

  /** The line on which the quote starts, and whether it touches the lines at which it was said to be. */
  find(
    quote: string,
    said: { line?: number; lastLine?: number },
  ): { line: number; inPlace: boolean } | undefined {
    const readings = [quote, quote.replace(/\\(["`])/g, "$1"), quote.replace(/^`(.*)`$/s, "$1")];
    const wanted = readings
      .map((reading) => squeezed(reading, this.ignored))
      .find((reading) => reading !== "" && this.text.includes(reading));
    if (wanted === undefined) return undefined;
    const first = this.lineAt(this.text.indexOf(wanted));
    if (said.line === undefined) return { line: first, inPlace: true };

    const from = this.starts[said.line - 1];
    const to = this.starts[Math.max(said.line, said.lastLine ?? 0)] ?? this.text.length;
    const at = from === undefined ? -1 : this.text.indexOf(wanted, from - wanted.length + 1);
    return at >= 0 && at < to ? { line: this.lineAt(at), inPlace: true } : { line: first, inPlace: false };
  }

  /** What stands before and after the start of a line. */
  around(line: number): string {
    const before = this.lines.slice(Math.max(0, line - 21), line - 1).join("\n");
    const after = this.lines.slice(line - 1, line + 30).join("\n");
    return `${before.slice(-CONTEXT_CHARACTERS)}\n${after.slice(0, 2 * CONTEXT_CHARACTERS)}`.trim();
  }

  private lineAt(offset: number): number {
    return this.starts.findLastIndex((start) => start <= offset) + 1;
  }
}
