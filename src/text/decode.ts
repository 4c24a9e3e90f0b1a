import { isUtf8 } from "node:buffer";

/** Text as editors save it: UTF-8 or UTF-16, with or without a byte order mark, any line ends. */
export function decodeText(bytes: Uint8Array): string {
  return withUnixLineEnds(new TextDecoder(encodingOf(bytes)).decode(bytes));
}

/** False for a legacy code page, whose other letters `decodeText` would replace. */
export function isUnicode(bytes: Uint8Array): boolean {
  return encodingOf(bytes) !== "utf-8" || isUtf8(bytes);
}

export function withUnixLineEnds(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return "utf-8";
}
