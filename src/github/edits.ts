import type { GitHub } from "./client.ts";

/** An issue, comment or review, as REST gives it. */
export interface Editable {
  node_id: string;
  body?: string | null;
  /** Both are absent on a review. */
  created_at?: string;
  updated_at?: string;
}

export interface Edit {
  editedAt: string;
  /** Despite its name, the whole text after the edit. Null if someone deleted this revision. */
  diff: string | null;
  editor?: { login: string; __typename: string } | null;
}

type EditsAnswer = { nodes: ({ id: string; userContentEdits?: { nodes: Edit[] } | null } | null)[] };

const KEPT_EDITS = 100;
const BATCH = 50;
const EDITS = `query Edits($ids: [ID!]!) {
  nodes(ids: $ids) { id ... on Comment {
    userContentEdits(first: ${KEPT_EDITS}) { nodes { editedAt diff editor { login __typename } } }
  } }
}`;

/**
 * The revision that stood at a time, or undefined if it is gone. GitHub counts in seconds, and an edit in
 * the very second counts as later. A bot's edit of someone else's text never counts: any token that may
 * comment may also make one, and it would pass for the author's word.
 */
export function revisionAt(edits: Edit[], at?: string): string | undefined {
  const history = edits.toSorted((a, b) => Date.parse(b.editedAt) - Date.parse(a.editedAt));
  const original = history.at(-1);
  const counts = ({ editedAt, editor }: Edit) =>
    (!at || Date.parse(editedAt) < Date.parse(at)) &&
    (editor?.__typename !== "Bot" || editor.login === original?.editor?.login);
  const standing = history.find(counts) ?? original;
  // A full history has lost the revisions that followed the original.
  if (history.length >= KEPT_EDITS && standing === original) return undefined;
  return standing?.diff ?? undefined;
}

/** An edit in the second of writing leaves the two stamps equal, which matters when that second is the trigger. */
const mayBeEdited = ({ created_at, updated_at }: Editable, at?: string) =>
  !updated_at || updated_at !== created_at || (at !== undefined && Date.parse(updated_at) >= Date.parse(at));

/** Each text as it stood at a time (by default, now), by node id. One whose revision is gone has no entry. */
export async function textsAt(github: GitHub, items: Editable[], at?: string): Promise<Map<string, string>> {
  const texts = new Map(items.map((item) => [item.node_id, item.body ?? ""]));
  const touched = items.filter((item) => mayBeEdited(item, at));
  for (let start = 0; start < touched.length; start += BATCH) {
    const ids = touched.slice(start, start + BATCH).map((item) => item.node_id);
    const { nodes } = await github.api.graphql<EditsAnswer>(EDITS, { ids }).catch(partialAnswer);
    for (const [index, id] of ids.entries()) {
      const edits = nodes[index]?.userContentEdits?.nodes ?? [];
      if (nodes[index] && edits.length === 0) continue;
      const text = revisionAt(edits, at);
      if (text === undefined) texts.delete(id);
      else texts.set(id, text);
    }
  }
  return texts;
}

/** A comment deleted since the listing fails the query, although the answer covers all the others. */
function partialAnswer(error: { errors?: { type?: string }[]; data?: EditsAnswer }): EditsAnswer {
  if (error.data?.nodes && error.errors?.every(({ type }) => type === "NOT_FOUND")) return error.data;
  throw error;
}
