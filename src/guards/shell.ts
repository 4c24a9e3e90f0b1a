/** One program with its arguments, quotes removed. */
export interface SimpleCommand {
  words: string[];
  /** The targets of `>`, `>>` and `<`. */
  redirects: string[];
  /** Here-documents and here-strings. */
  input: string[];
  /** The command before it in a pipeline. */
  pipedFrom?: SimpleCommand;
}

export const DEEPEST_NESTING = 16;
export const tooDeep = () => new Error("The command is nested too deeply to check. Write it more simply.");

/**
 * Every simple command in a script, with those in substitutions and subshells, in one pass over the text.
 * It expands nothing and accepts anything. `shell-quote` knows no newlines, substitutions or here-documents.
 */
export function simpleCommands(script: string, depth = 0): SimpleCommand[] {
  const scanner = new Scanner(script);
  scanner.list("", depth);
  return scanner.found;
}

const REDIRECT = /<<<|<<-?|&>>?|[<>]&|>[>|]?|<>?/y;

class Scanner {
  readonly found: SimpleCommand[] = [];
  private readonly text: string;
  private at = 0;

  constructor(text: string) {
    this.text = text;
  }

  list(closer: string, depth: number): void {
    if (depth > DEEPEST_NESTING) throw tooDeep();
    const documents: { end: string; expands: boolean; command: SimpleCommand }[] = [];
    let command = this.begin();
    while (this.at < this.text.length) {
      const char = this.text.charAt(this.at);
      if (this.take(closer)) return;
      if (this.take(" ") || this.take("\t") || this.take("\r") || this.take("\\\n")) continue;
      if (char === "#") {
        this.until("\n");
      } else if (this.take("(") || this.take("<(") || this.take(">(")) {
        this.list(")", depth + 1);
        if (char === "(") command = this.begin();
      } else if ("<>".includes(char) || this.text.startsWith("&>", this.at)) {
        REDIRECT.lastIndex = this.at;
        const operator = REDIRECT.exec(this.text)?.[0] ?? char;
        this.at += operator.length;
        while (this.take(" "));
        const start = this.at;
        const target = this.word(closer, depth);
        if (operator === "<<<") command.input.push(target);
        else if (!operator.startsWith("<<")) command.redirects.push(target);
        else documents.push({ end: target, expands: this.at - start === target.length, command });
      } else if (";&|)\n".includes(char)) {
        const piped = !this.take("||") && this.text.charAt(this.at++) === "|";
        if (char === "\n") for (const document of documents.splice(0)) this.document(document, depth);
        if (command.words.length > 0 || command.redirects.length > 0)
          command = this.begin(piped ? command : undefined);
      } else {
        const word = this.word(closer, depth);
        const isDescriptor = /^\d$/.test(word) && /[<>]/.test(this.text.charAt(this.at));
        if (!isDescriptor) command.words.push(word);
      }
    }
  }

  private begin(pipedFrom?: SimpleCommand): SimpleCommand {
    const command = { words: [], redirects: [], input: [], pipedFrom };
    this.found.push(command);
    return command;
  }

  private word(closer: string, depth: number): string {
    let word = "";
    while (this.at < this.text.length && !` \t\r\n;&|()<>${closer}`.includes(this.text.charAt(this.at))) {
      if (this.take("'") || this.take("$'")) {
        word += this.until("'");
        this.take("'");
      } else if (this.take('"')) {
        word += this.expanding('"', depth);
      } else if (this.take("\\")) {
        word += this.text.charAt(this.at++).replace("\n", "");
      } else {
        word += this.piece(depth);
      }
    }
    return word;
  }

  /** Text in which only substitutions and backslashes are special. */
  private expanding(closer: string, depth: number): string {
    let text = "";
    while (this.at < this.text.length && !this.take(closer)) {
      const escaped = /[$`"\\]/.test(this.text.charAt(this.at + 1)) && this.take("\\");
      text += escaped ? this.text.charAt(this.at++) : this.piece(depth);
    }
    return text;
  }

  /** One character, or a whole substitution, whose unknown result is written as `$_`. */
  private piece(depth: number): string {
    if (this.take("$(")) this.list(")", depth + 1);
    else if (this.take("`")) this.list("`", depth + 1);
    else return this.text.charAt(this.at++);
    return "$_";
  }

  private document(document: { end: string; expands: boolean; command: SimpleCommand }, depth: number): void {
    const lines: string[] = [];
    while (this.at < this.text.length) {
      const line = this.until("\n");
      this.take("\n");
      if (line.trim() === document.end) break;
      lines.push(line);
    }
    const body = lines.join("\n");
    document.command.input.push(body);
    if (!document.expands) return;
    const inner = new Scanner(body);
    inner.expanding("", depth + 1);
    for (const command of inner.found) this.found.push(command);
  }

  private take(expected: string): boolean {
    if (!expected || !this.text.startsWith(expected, this.at)) return false;
    this.at += expected.length;
    return true;
  }

  private until(char: string): string {
    const start = this.at;
    const end = this.text.indexOf(char, start);
    this.at = end < 0 ? this.text.length : end;
    return this.text.slice(start, this.at);
  }
}
