/**
 * The one reader of shell text. It expands nothing, and accepts anything. Libraries such as `shell-quote` know no
 * newlines, substitutions or here-documents, and do not keep the source text.
 */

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

export interface Word {
  /** Without quotes and backslashes: `my file`. */
  value: string;
  /** As it is written: `"my file"`. */
  source: string;
}

/** Longer ones come first, so that `&&` is not taken for `&`. */
const OPERATORS = ["&&", "||", "|&", "|", "&", ";", "\n"] as const;
export type Operator = (typeof OPERATORS)[number];

/** What stands between two operators. */
export interface Step {
  /** As it is written, without the space and the comments around it. */
  text: string;
  /** Redirections are not among them. */
  words: Word[];
  /** The operator that ends it. The last step may have none. */
  operator?: Operator;
}

/** Stands in a word for the result of `$(…)` or of backticks, which is unknown. */
export const SUBSTITUTION = "$_";

export const DEEPEST_NESTING = 16;

export class NestedTooDeeply extends Error {
  constructor() {
    super("The command is nested too deeply to check. Write it more simply.");
  }
}

/** Every simple command in a script, with those in substitutions and subshells. Throws `NestedTooDeeply`. */
export function simpleCommands(script: string, depth = 0): SimpleCommand[] {
  const scanner = new Scanner(script);
  scanner.list("", depth);
  return scanner.commands;
}

/**
 * Cuts a script at the given operators: `tsc && jest | tee log` has three steps, or two if only `&&` cuts.
 * Quotes and substitutions are never cut. Compound commands are, so `if a; then b; fi` has three steps.
 */
export function stepsOf(script: string, cutAt: readonly Operator[] = OPERATORS): Step[] {
  const steps: Step[] = [];
  let open: Token[] = [];
  const close = (operator?: Operator) => {
    if (open.length === 0) return;
    const text = script.slice(open[0]?.start, open.at(-1)?.end);
    steps.push({ text, words: open.flatMap(({ word }) => word ?? []), operator });
    open = [];
  };
  for (const token of tokensOf(script)) {
    if (token.operator && cutAt.includes(token.operator)) close(token.operator);
    else open.push(token);
  }
  close();
  return steps;
}

/** The words of all the steps of a script. */
export function wordsOf(script: string): Word[] {
  return tokensOf(script).flatMap(({ word }) => word ?? []);
}

/** A word, an operator, or something else that is part of a step: a redirection, a bracket or a here-document. */
interface Token {
  start: number;
  end: number;
  word?: Word;
  operator?: Operator;
}

function tokensOf(script: string): Token[] {
  const scanner = new Scanner(script);
  try {
    scanner.list("", 0);
    return scanner.tokens;
  } catch (error) {
    if (!(error instanceof NestedTooDeeply)) throw error;
    // What cannot be taken apart stays in one piece.
    return [{ start: 0, end: script.length }];
  }
}

/** A here-document whose text starts on the next line. */
interface HereDocument {
  lastLine: string;
  expands: boolean;
  command: SimpleCommand;
}

/** `<<<`, `<<`, `<<-`, `&>`, `&>>`, `<&`, `>&`, `>`, `>>`, `>|`, `<` or `<>`. */
const REDIRECT = /<<<|<<-?|&>>?|[<>]&|>[>|]?|<>?/y;
const ENDS_A_WORD = " \t\r\n;&|()<>";
const ESCAPED_IN_DOUBLE_QUOTES = /[$`"\\]/;

/** Reads a script in one pass. */
class Scanner {
  readonly commands: SimpleCommand[] = [];
  /** Those outside substitutions. */
  readonly tokens: Token[] = [];
  private readonly text: string;
  private at = 0;
  private openSubstitutions = 0;

  constructor(text: string) {
    this.text = text;
  }

  /** Reads commands up to and including `closer`, or to the end of the text. */
  list(closer: string, depth: number): void {
    if (depth > DEEPEST_NESTING) throw new NestedTooDeeply();
    const documents: HereDocument[] = [];
    let command = this.begin();
    while (this.at < this.text.length) {
      const start = this.at;
      if (this.take(closer)) {
        this.note(start);
        return;
      }
      if (this.skipSpaceOrComment()) continue;
      if (this.take("(")) {
        this.note(start);
        this.list(")", depth + 1);
        command = this.begin();
      } else if (this.take("<(") || this.take(">(")) {
        this.substitution(")", depth);
        this.note(start);
      } else if (this.isAt("<") || this.isAt(">") || this.isAt("&>")) {
        const document = this.redirection(command, closer, depth);
        if (document) documents.push(document);
      } else if (ENDS_A_WORD.includes(this.text.charAt(this.at))) {
        const operator = this.operator(documents, depth);
        const isEmpty = command.words.length === 0 && command.redirects.length === 0;
        const isPipe = operator === "|" || operator === "|&";
        if (!isEmpty) command = this.begin(isPipe ? command : undefined);
      } else {
        this.argument(command, closer, depth);
      }
    }
  }

  private begin(pipedFrom?: SimpleCommand): SimpleCommand {
    const command = { words: [], redirects: [], input: [], pipedFrom };
    this.commands.push(command);
    return command;
  }

  private skipSpaceOrComment(): boolean {
    if (!this.isAt("#")) return this.take(" ") || this.take("\t") || this.take("\r") || this.take("\\\n");
    this.until("\n");
    return true;
  }

  /** Undefined for a `)` that closes nothing, as in `case`. A line's here-documents are read at its end. */
  private operator(documents: HereDocument[], depth: number): Operator | undefined {
    const start = this.at;
    const operator = OPERATORS.find((each) => this.isAt(each));
    this.at += operator?.length ?? 1;
    if (operator === "\n" && documents.length > 0) {
      for (const document of documents.splice(0)) this.hereDocument(document, depth);
      this.note(start);
    }
    this.note(start, { operator });
    return operator;
  }

  private redirection(command: SimpleCommand, closer: string, depth: number): HereDocument | undefined {
    const start = this.at;
    REDIRECT.lastIndex = start;
    const operator = REDIRECT.exec(this.text)?.[0] ?? this.text.charAt(start);
    this.at += operator.length;
    while (this.isAt(" ")) this.at += 1;
    const target = this.word(closer, depth);
    this.note(start);
    if (operator === "<<" || operator === "<<-") {
      const isQuoted = target.source.length !== target.value.length;
      return { lastLine: target.value, expands: !isQuoted, command };
    }
    if (operator === "<<<") command.input.push(target.value);
    else command.redirects.push(target.value);
    return undefined;
  }

  private argument(command: SimpleCommand, closer: string, depth: number): void {
    const start = this.at;
    const word = this.word(closer, depth);
    // The 2 of `2>log`.
    const isDescriptor = /^\d$/.test(word.value) && (this.isAt("<") || this.isAt(">"));
    if (isDescriptor) {
      this.note(start);
      return;
    }
    command.words.push(word.value);
    this.note(start, { word });
  }

  private word(closer: string, depth: number): Word {
    const start = this.at;
    const enders = ENDS_A_WORD + closer;
    let value = "";
    while (this.at < this.text.length && !enders.includes(this.text.charAt(this.at))) {
      if (this.take("'") || this.take("$'")) {
        value += this.until("'");
        this.take("'");
      } else if (this.take('"')) {
        value += this.expanding('"', depth);
      } else if (this.take("\\")) {
        value += this.next().replace("\n", "");
      } else {
        value += this.piece(depth);
      }
    }
    return { value, source: this.text.slice(start, this.at) };
  }

  /** Text in which only substitutions and backslashes are special. */
  private expanding(closer: string, depth: number): string {
    let text = "";
    while (this.at < this.text.length && !this.take(closer)) {
      const isEscaped = ESCAPED_IN_DOUBLE_QUOTES.test(this.text.charAt(this.at + 1)) && this.take("\\");
      text += isEscaped ? this.next() : this.piece(depth);
    }
    return text;
  }

  /** One character, or a whole substitution. */
  private piece(depth: number): string {
    if (this.take("$(")) this.substitution(")", depth);
    else if (this.take("`")) this.substitution("`", depth);
    else return this.next();
    return SUBSTITUTION;
  }

  private substitution(closer: string, depth: number): void {
    this.openSubstitutions += 1;
    this.list(closer, depth + 1);
    this.openSubstitutions -= 1;
  }

  private hereDocument({ lastLine, expands, command }: HereDocument, depth: number): void {
    const lines: string[] = [];
    while (this.at < this.text.length) {
      const line = this.until("\n");
      this.take("\n");
      if (line.trim() === lastLine) break;
      lines.push(line);
    }
    const body = lines.join("\n");
    command.input.push(body);
    if (!expands) return;
    const inner = new Scanner(body);
    inner.expanding("", depth + 1);
    for (const each of inner.commands) this.commands.push(each);
  }

  /** Records what was read since `start`. */
  private note(start: number, { word, operator }: Pick<Token, "word" | "operator"> = {}): void {
    if (this.openSubstitutions === 0) this.tokens.push({ start, end: this.at, word, operator });
  }

  private isAt(expected: string): boolean {
    return this.text.startsWith(expected, this.at);
  }

  private take(expected: string): boolean {
    if (!expected || !this.isAt(expected)) return false;
    this.at += expected.length;
    return true;
  }

  private next(): string {
    this.at += 1;
    return this.text.charAt(this.at - 1);
  }

  private until(char: string): string {
    const start = this.at;
    const end = this.text.indexOf(char, start);
    this.at = end < 0 ? this.text.length : end;
    return this.text.slice(start, this.at);
  }
}
