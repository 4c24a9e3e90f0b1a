import { appendFileSync, mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { eachString } from "../text/json.ts";

export const TRANSCRIPT_BYTES = 16 * 1024 * 1024;
const LONGEST_TEXT = 16 * 1024;
const LINES_KEPT_FROM_THE_END = 20;
/** A secret that straddles the cut must be whole when it is looked for. */
const REDACTION_MARGIN = 16 * 1024;

/** Appends a pass's events, redacted. Past the size limit only the last few are kept, as they tell how it ended. */
export function openTranscript(path: string, redact: (text: string) => string) {
  mkdirSync(dirname(path), { recursive: true });
  const append = (line: string) => appendFileSync(path, `${line}\n`, { mode: 0o600 });
  const shorten = (text: string) =>
    text.length > LONGEST_TEXT
      ? `${redact(text.slice(0, LONGEST_TEXT + REDACTION_MARGIN)).slice(0, LONGEST_TEXT)} [cut]`
      : redact(text);
  const render = (entry: string | object) => {
    if (typeof entry === "string") return shorten(entry);
    const json = JSON.stringify(entry, eachString(shorten));
    return json.length > 8 * LONGEST_TEXT ? `${json.slice(0, LONGEST_TEXT)} [cut]` : json;
  };

  let written = 0;
  let leftOut = 0;
  const ending: string[] = [];
  return {
    /** Returns the redacted line. */
    add(entry: string | object): string {
      const line = render(entry);
      if (written < TRANSCRIPT_BYTES) {
        written += Buffer.byteLength(line) + 1;
        append(line);
      } else if (ending.push(line) > LINES_KEPT_FROM_THE_END) {
        ending.shift();
        leftOut += 1;
      }
      return line;
    },
    close() {
      if (leftOut > 0) append(`[${leftOut} lines were left out]`);
      for (const line of ending.splice(0)) append(line);
    },
  };
}
