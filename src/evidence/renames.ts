/** A test as it stands in a file. `body` leaves out its title and all white space. */
export interface WrittenTest {
  title: string;
  body: string;
}

const TITLE =
  /\b(?:it|test|specify)(?:\.\w+)*[( ]\s*(['"`])(.+?)\1|\b(?:def|fn|func|fun|void|function) (\w+)/;

/** Finds the tests in a file by their first lines, and their ends by indentation. */
export function writtenTests(source: string): WrittenTest[] {
  const lines = source.split("\n").filter((line) => line.trim());
  const indent = (line: string) => line.search(/\S/);
  return lines.flatMap((line, at) => {
    const found = TITLE.exec(line.slice(0, 1000));
    const title = found?.[2] ?? found?.[3];
    if (!title) return [];
    let end = at + 1;
    while (end < lines.length && indent(lines[end] ?? "") > indent(line)) end++;
    const body = [line.replace(title, ""), ...lines.slice(at + 1, end)].join("");
    return { title: title.replace(/\\(?=['"`])/g, ""), body: body.replace(/\s+/g, "").replaceAll("'", '"') };
  });
}

/** A test's own title, without its file, its suites, or a number that differs from run to run. */
const leafOf = (name: string) =>
  (
    name
      .replace(/ \(\d+\)$/, "")
      .split(/ > |::|\/|\.(?=\w+$)/)
      .at(-1) ?? ""
  ).replace(/(?=[\da-f-]*\d)[\da-f-]{6,}/gi, "0");

/** Those of `missing` that are not among `appeared` under another name: with the same title, or the same body. */
export function notRenamed(
  missing: string[],
  appeared: string[],
  written: { before: WrittenTest[]; after: WrittenTest[] },
): string[] {
  const free = new Map<string, number>();
  for (const leaf of appeared.map(leafOf)) free.set(leaf, (free.get(leaf) ?? 0) + 1);
  const claim = (leaf: string) => (free.get(leaf) ?? 0) > 0 && free.set(leaf, (free.get(leaf) ?? 0) - 1);
  const known = new Set(appeared);
  const longestFirst = written.before.toSorted((a, b) => b.title.length - a.title.length);
  return missing
    .filter((name) => !claim(leafOf(name)))
    .filter((name, at) => {
      const old = at < 2000 && longestFirst.find(({ title }) => name.includes(title));
      if (!old) return true;
      const now = name.slice(name.lastIndexOf(old.title) + old.title.length);
      const twins = written.after.filter(({ body }) => body === old.body);
      const twin = [...known].find((other) => twins.some(({ title }) => other.endsWith(title + now)));
      return !(twin && known.delete(twin));
    });
}

/** Whether a test's full name is that of the written test `title`, or of one of its cases. */
export const isTitled = (name: string, title: string) =>
  new RegExp(`(?<!\\w)${title.replace(/\W/g, "\\$&")}(?:$|[/[]| \\(\\d+\\)$)`).test(name);
