import { isUtf8 } from "node:buffer";
import type { FileDamage } from "../records/gate-results.ts";
import { decodeText } from "../text/decode.ts";
import { changedEntries, type TreeEntry } from "./diff.ts";
import type { Git } from "./git.ts";
import { MAX_OBJECT_BYTES } from "./objects.ts";

type Harm = Omit<FileDamage, "path">;

const EXECUTABLE = "100755";
const PLAIN = "100644";
const REPLACEMENT = Buffer.from("\uFFFD");
const MARKS = { "UTF-8": "efbbbf", "UTF-16LE": "fffe", "UTF-16BE": "feff" };
const LEGACY = "an encoding other than Unicode";
const A_FEW_LINES = 5;
const MOST_NAMED = 200;

/** What editing tools do to a file by the way. A new file cannot be damaged, and a renamed one can. */
export async function damageIn(git: Git, { from, to }: { from: string; to: string }): Promise<FileDamage[]> {
  const found: FileDamage[] = [];
  for (const { path, before, after } of await changedEntries(git, from, to)) {
    if (!isFile(before) || !isFile(after)) continue;
    if (before.mode === EXECUTABLE && after.mode === PLAIN)
      found.push({ path, kind: "executable_bit", detail: "It is no longer executable." });
    if (before.id === after.id) continue;
    const [old, now] = await Promise.all([contentOf(git, before), contentOf(git, after)]);
    if (old && now) found.push(...harmBetween(old, now).map((harm) => ({ path, ...harm })));
  }
  return found.slice(0, MOST_NAMED);
}

/** Whether `to` differs from `from` only in these paths, and there only in what damage is made of. */
export async function onlyMends(
  git: Git,
  range: { from: string; to: string },
  paths: string[],
): Promise<boolean> {
  for (const { path, before, after } of await changedEntries(git, range.from, range.to)) {
    if (!paths.includes(path) || !isFile(before) || !isFile(after)) return false;
    if (before.id === after.id) continue;
    const [old, now] = await Promise.all([contentOf(git, before), contentOf(git, after)]);
    if (!old || !now || asciiOf(old) !== asciiOf(now)) return false;
  }
  return true;
}

const isFile = ({ mode }: TreeEntry) => mode === PLAIN || mode === EXECUTABLE;
const asciiOf = (bytes: Buffer) =>
  decodeText(bytes)
    .replace(/\P{ASCII}/gu, "")
    .trimEnd();

/** Nothing for a file that is too large to be read whole. */
async function contentOf(git: Git, { id }: TreeEntry): Promise<Buffer | undefined> {
  const content = (await git.objects.read(id))?.content;
  return content && content.length < MAX_OBJECT_BYTES ? content : undefined;
}

export function harmBetween(before: Buffer, after: Buffer): Harm[] {
  if (!isText(before) || !isText(after)) return [];
  const inCharacters =
    replacedBytes(before, after) ?? changedEncoding(before, after) ?? changedMark(before, after);
  return [inCharacters, changedLineEndings(before, after)].filter((harm) => harm !== undefined);
}

function markOf(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 3);
  return Object.entries(MARKS).find(([, mark]) => start.startsWith(mark))?.[0];
}

const isText = (bytes: Buffer) => bytes.length > 0 && (markOf(bytes) !== undefined || !bytes.includes(0));

function countOf(part: Buffer, bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(part); at >= 0; at = bytes.indexOf(part, at + part.length)) count++;
  return count;
}

const bytesBeyondAscii = (bytes: Buffer) => bytes.reduce((count, byte) => count + (byte >> 7), 0);

function replacedBytes(before: Buffer, after: Buffer): Harm | undefined {
  const gained = countOf(REPLACEMENT, after) - countOf(REPLACEMENT, before);
  if (gained <= 0) return undefined;
  // A U+FFFD that took no other character's place was typed, as in a test of a decoder.
  const lostOthers = bytesBeyondAscii(after) - gained * REPLACEMENT.length < bytesBeyondAscii(before);
  const lostLegacyBytes = !isUtf8(before) && isUtf8(after);
  if (!lostOthers && !lostLegacyBytes) return undefined;
  const places = gained === 1 ? "one place" : `${gained} places`;
  return { kind: "replaced_bytes", detail: `Its bytes were turned into U+FFFD in ${places}.` };
}

function encodingOf(bytes: Buffer): string {
  const marked = markOf(bytes);
  if (marked?.startsWith("UTF-16")) return marked;
  return isUtf8(bytes) ? "UTF-8" : LEGACY;
}

function changedEncoding(before: Buffer, after: Buffer): Harm | undefined {
  const [old, now] = [encodingOf(before), encodingOf(after)];
  if (old === now) return undefined;
  // ASCII fits a legacy encoding too, as when the only line with an accent is deleted.
  const eitherIsAscii = bytesBeyondAscii(before) === 0 || bytesBeyondAscii(after) === 0;
  if (eitherIsAscii && [old, now].includes(LEGACY)) return undefined;
  return { kind: "encoding", detail: `Its encoding changed from ${old} to ${now}.` };
}

function changedMark(before: Buffer, after: Buffer): Harm | undefined {
  if (markOf(before) === markOf(after)) return undefined;
  const detail = markOf(before) ? "It lost its byte order mark." : "It gained a byte order mark.";
  return { kind: "byte_order_mark", detail };
}

function lineEndingsOf(bytes: Buffer): Record<"CRLF" | "LF", number> {
  const text = Buffer.from(new TextDecoder(markOf(bytes)).decode(bytes));
  const crlf = countOf(Buffer.from("\r\n"), text);
  return { CRLF: crlf, LF: countOf(Buffer.from("\n"), text) - crlf };
}

/** One kind of line ending has all but gone from the file, and the other has taken its place. */
function changedLineEndings(before: Buffer, after: Buffer): Harm | undefined {
  const [old, now] = [lineEndingsOf(before), lineEndingsOf(after)];
  const grew = now.LF > old.LF ? "LF" : "CRLF";
  const shrank = grew === "LF" ? "CRLF" : "LF";
  const gained = now[grew] - old[grew];
  if (gained <= 0 || now[shrank] > old[shrank] / 10) return undefined;
  const wasTheRule = old[shrank] > old[grew];
  const wasMixedIn = old[shrank] > A_FEW_LINES && gained > A_FEW_LINES;
  if (!wasTheRule && !wasMixedIn) return undefined;
  return { kind: "line_endings", detail: `Its line endings changed from ${shrank} to ${grew}.` };
}
