/** Room for an event that carries an image or a long answer. */
const LONGEST_LINE = 8 * 1024 * 1024;

interface Splitting {
  longest?: number;
  /** Is asked about many whole lines at once. If it holds, they are dropped without being cut apart. */
  canSkip?(lines: string): boolean;
}

/** Cuts a stream into lines in bounded memory. A line past the limit is passed on as a note of its size. */
export function lineSplitter(
  onLine: (line: string) => void,
  { longest = LONGEST_LINE, canSkip }: Splitting = {},
) {
  let pending = "";
  let length = 0;
  const append = (piece: string) => {
    length += piece.length;
    pending = length > longest ? "" : pending + piece;
  };
  const flush = () => {
    const line = length > longest ? `[a line of ${length} characters was left out]` : pending.trimEnd();
    pending = "";
    length = 0;
    if (line) onLine(line);
  };
  const push = (chunk: string) => {
    const firstBreak = chunk.indexOf("\n");
    const lastBreak = chunk.lastIndexOf("\n");
    if (firstBreak >= 0) {
      append(chunk.slice(0, firstBreak));
      flush();
    }
    const wholeLines = chunk.slice(firstBreak + 1, lastBreak + 1);
    if (wholeLines && !canSkip?.(wholeLines)) {
      for (const line of wholeLines.split("\n")) {
        append(line);
        flush();
      }
    }
    append(chunk.slice(lastBreak + 1));
  };
  return { push, flush };
}

/** The JSON object on a line. Engines also print plain warnings, and a killed one leaves half an event. */
export function jsonObject(line: string): object | undefined {
  if (!line.startsWith("{")) return undefined;
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
