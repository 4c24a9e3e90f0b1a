import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { applyEdits, modify, parse, stripComments } from "jsonc-parser";
import { isSeq, parseDocument } from "yaml";
import { undefinedIfAbsent } from "../config/project-files.ts";
import { type ConfigFile, isJson, refuseUndecoded } from "../config/syntax.ts";
import { writeAtomically } from "../records/atomic-write.ts";
import { isObject } from "../text/json.ts";

/** Sets a top-level key to `value`, or adds `item` to its list. */
type Edit = { key: string } & ({ value: string } | { item: string });

/** Changes a config file and leaves the rest of it, comments included, as it is. */
export async function editConfig(root: string, file: ConfigFile, edits: Edit[]): Promise<void> {
  refuseUndecoded(file);
  const text = edits.reduce(isJson(file) ? inJson : inYaml, file.text);
  const path = join(root, file.path);
  const crlf = (await readFile(path).catch(undefinedIfAbsent))?.includes("\r");
  await writeAtomically(path, crlf ? text.replaceAll("\n", "\r\n") : text);
}

function inJson(original: string, edit: Edit): string {
  const text = stripComments(original).trim() ? original : `${original.trimEnd()}\n{}\n`.trimStart();
  const settings: unknown = parse(text, [], { allowTrailingComma: true });
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  const formattingOptions = { insertSpaces: !indent.includes("\t"), tabSize: indent.length };
  // Appending would carry a comment at the end of the last line over to the new entry.
  const atFront = stripComments(original).trim() !== original.trim();
  const edits =
    "item" in edit && isObject(settings) && Array.isArray(settings[edit.key])
      ? modify(text, [edit.key, atFront ? 0 : -1], edit.item, { formattingOptions, isArrayInsertion: true })
      : modify(text, [edit.key], "item" in edit ? [edit.item] : edit.value, {
          formattingOptions,
          getInsertionIndex: (keys) => (atFront ? 0 : keys.length),
        });
  return applyEdits(text, edits);
}

function inYaml(text: string, edit: Edit): string {
  const document = parseDocument(text, { merge: true });
  const list = document.get(edit.key);
  if ("value" in edit) document.set(edit.key, edit.value);
  else if (isSeq(list)) list.add(edit.item);
  else document.set(edit.key, document.createNode([...(document.toJS()?.[edit.key] ?? []), edit.item]));
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}
