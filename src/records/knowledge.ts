/** The keys under `bot` that hold what a run found out. All are optional. */
export const knowledgeFields = {};
