import type { GitHub } from "./client.ts";

/** An issue, comment or review, as REST gives it. */
export interface Editable {
  node_id: string;
  body?: string | null;
  /** Absent on a review. */
  updated_at?: string;
}

export interface Edit {
  editedAt: string;
  /** Despite its name, the whole text after the edit. Null if someone deleted this revision. */
  diff: string | null;
}

type EditsAnswer = { nodes: ({ id: string; userContentEdits?: { nodes: Edit[] } | null } | null)[] };

const KEPT_EDITS = 100;
const BATCH = 50;
const EDITS = `query Edits($ids: [ID!]!) {
  nodes(ids: $ids) { id ... on Comment { userContentEdits(first: ${KEPT_EDITS}) { nodes { editedAt diff } } } }
}`;

/**
 * The revision that stood at a time, from a history that runs newest first and ends with the original.
 * GitHub counts in seconds, and an edit in the very second counts as later. Undefined if the revision is gone.
 */
export function revisionAt(edits: Edit[], at: string): string | undefined {
  const standing = edits.find(({ editedAt }) => Date.parse(editedAt) < Date.parse(at)) ?? edits.at(-1);
  // A full history has lost the revisions that followed the original.
  if (edits.length >= KEPT_EDITS && standing === edits.at(-1)) return undefined;
  return standing?.diff ?? undefined;
}

/** Each text as it stood at a time, by node id. A text whose revision of that time is gone has no entry. */
export async function textsAt(github: GitHub, items: Editable[], at: string): Promise<Map<string, string>> {
  const texts = new Map(items.map((item) => [item.node_id, item.body ?? ""]));
  const touched = items.filter(({ updated_at }) => !updated_at || Date.parse(updated_at) >= Date.parse(at));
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
