import type { Format } from "./format.ts";

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: terminal codes are made of them
/** A colour such as `ESC[1;31m`, or the `ESC[2K` and `ESC[1G` with which a progress bar redraws its line. */
const COMMON_CODE = /\x1b\[(?:\d{1,4}(?:;\d{0,4})*)?[mKGA]/g;
/** Part of any other terminal code, or a byte order mark. A sign may appear once these are taken out. */
const MAY_HIDE_A_SIGN = /[\x1b\x07\x9b\x9c\uFEFF]/;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: terminal codes are made of them

/** A quick test of raw output, of one line or many. Where it fails, no line is in any of the formats. */
export function signTest(formats: Format[]): (lines: string) => boolean {
  if (formats.length === 0) return () => false;
  const signs = formats.flatMap(({ signs }) => signs);
  // With one `^` for all of them, the search passes quickly over the rest of each line.
  const starts = signs.filter(({ source }) => source.startsWith("^")).map(({ source }) => source.slice(1));
  const anywhere = signs.filter(({ source }) => !source.startsWith("^"));
  const patterns = [MAY_HIDE_A_SIGN, ...anywhere];
  if (starts.length > 0) patterns.push(new RegExp(`^(?:${starts.join("|")})`, "m"));
  return (lines) => {
    const plain = lines.includes("\x1b") ? lines.replace(COMMON_CODE, "") : lines;
    return patterns.some((pattern) => pattern.test(plain));
  };
}
