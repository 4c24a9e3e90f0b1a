type Lists = { allow: string[]; deny: string[] };
type Unreadable = { line: number; text: string; why: string };

const longestGlob = 1_000;
const closingQuotes: Record<string, string> = { '"': '"”', "'": "'’", "`": "`", "“": '”"', "‘": "’'" };

/** Reads the text of one scope block. It looks like YAML, but YAML takes a leading `*` for an alias. */
export function readLists(block: string): Lists | Unreadable {
  const lists: Lists = { allow: [], deny: [] };
  const lines = block.replace(/[\u200B\u2060\uFEFF]/g, "").split("\n");
  let list: string[] | undefined;
  let openBracket: Unreadable | undefined;

  for (const [index, text] of lines.entries()) {
    const refuse = (why: string) => ({ line: index + 1, text, why });
    const line = withoutComment(text.trim());
    if (line === "" || line === "---") continue;

    const key = /^(allow|deny)\s*:/i.exec(line);
    let items: string[];
    if (openBracket) {
      if (key) return openBracket;
      const closes = endsList(line);
      if (closes) openBracket = undefined;
      items = splitAtCommas(closes ? line.slice(0, -1) : line);
    } else if (key) {
      list = key[1]?.toLowerCase() === "allow" ? lists.allow : lists.deny;
      const value = line.slice(key[0].length).trim();
      const bracketed = value.startsWith("[") && !/^\[[^\]"',]*\]\S/.test(value);
      const closes = bracketed && endsList(value.slice(1));
      if (bracketed && !closes) openBracket = refuse("its [ is never closed");
      items = splitAtCommas(value.slice(bracketed ? 1 : 0, closes ? -1 : undefined));
    } else if (/^(?:[\p{Pd}•]|[*+]\s)/u.test(line)) {
      items = [line.slice(1).trim()];
    } else {
      return refuse("it is neither `allow:`, `deny:` nor a `- glob` item");
    }

    if (!list) return refuse("no `allow:` or `deny:` line comes before it");
    for (const item of items.filter(Boolean)) {
      if (item.length > longestGlob) return refuse(`the glob is over ${longestGlob} characters`);
      const glob = unquoted(item);
      if (glob === undefined) return refuse("its quotes do not enclose exactly one glob");
      const why = faultOf(glob);
      if (why) return refuse(why);
      list.push(glob);
    }
  }
  return openBracket ?? lists;
}

function faultOf(glob: string): string | undefined {
  if (glob === "") return "the glob is empty";
  if (/^(allow|deny)\s*:/i.test(glob)) return "`allow:` and `deny:` take no dash before them";
  if (glob.startsWith("!")) return "a glob cannot be negated, so list it under the other key";
  if (/[!@+]\([^(|)]*\|/.test(glob) || glob.includes("!(")) return "write a choice as `{a,b}`";
  if (glob.split("/").includes("..")) return "a path starts at the repository's root and has no `..`";
  return undefined;
}

function unquoted(item: string): string | undefined {
  const closers = closingQuotes[item.charAt(0)];
  if (closers && (item.length < 2 || !closers.includes(item.slice(-1)))) return undefined;
  const glob = closers ? item.slice(1, -1) : item;
  if (closers && /["”]|['’`],/.test(glob)) return undefined;
  // With no slash in sight, backslashes are Windows separators rather than escapes.
  return glob.includes("/") ? glob : glob.replace(/\\+(?![\\[\]{}()])/g, "/");
}

/** Visits the characters that are outside quotes. A quote opens only where an item starts. */
function* outsideQuotes(line: string): Generator<[string, number]> {
  let closers: string | undefined;
  for (let at = 0; at < line.length; at++) {
    const character = line.charAt(at);
    if (closers) closers = closers.includes(character) ? undefined : closers;
    else if (closingQuotes[character] && /^[\s,:[-]?$/.test(line.charAt(at - 1))) {
      closers = closingQuotes[character];
    } else yield [character, at];
  }
}

function withoutComment(line: string): string {
  for (const [character, at] of outsideQuotes(line)) {
    if (character === "#" && line.charAt(at - 1).trim() === "") return line.slice(0, at).trim();
  }
  return line;
}

/** Whether the last character closes the list, rather than a bracket within a path. */
function endsList(line: string): boolean {
  let depth = 0;
  for (const [character] of outsideQuotes(line))
    depth += Number(character === "[") - Number(character === "]");
  return depth < 0 && line.endsWith("]");
}

function splitAtCommas(line: string): string[] {
  const items: string[] = [];
  let depth = 0;
  let start = 0;
  for (const [character, at] of outsideQuotes(line)) {
    if ("{[".includes(character)) depth++;
    if ("}]".includes(character)) depth--;
    if (character !== "," || depth > 0) continue;
    items.push(line.slice(start, at));
    start = at + 1;
  }
  return [...items, line.slice(start)].map((item) => item.trim());
}
