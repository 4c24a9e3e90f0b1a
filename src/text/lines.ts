/** Room for an event that carries an image or a long answer. */
const LONGEST_LINE = 8 * 1024 * 1024;

/** Cuts a stream into lines in bounded memory. A line past the limit is passed on as a note of its size. */
export function lineSplitter(onLine: (line: string) => void, longest = LONGEST_LINE) {
  let pending = "";
  let length = 0;
  const flush = () => {
    const line = length > longest ? `[a line of ${length} characters was left out]` : pending.trimEnd();
    pending = "";
    length = 0;
    if (line) onLine(line);
  };
  const push = (chunk: string) => {
    for (const [index, piece] of chunk.split("\n").entries()) {
      if (index > 0) flush();
      length += piece.length;
      pending = length > longest ? "" : pending + piece;
    }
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
