import type { Syntax } from "./language.ts";

export const SLASH_COMMENT = /\/\/.*/;
export const BLOCK_COMMENT = /\/\*[\s\S]*?\*\//;
export const HASH_COMMENT = /#.*/;
/** A string in triple quotes that opens a file, or follows a line that ends in a colon. */
export const DOCSTRING = /(?<=(?:^|:[ \t]*\n)\s{0,80})r?(?:"""[\s\S]*?"""|'{3}[\s\S]*?'{3})/;

export const TRIPLE_QUOTED = /"""[\s\S]*?"""/;
export const DOUBLE_QUOTED = /"(?:[^"\\\n]|\\[\s\S])*"/;
export const BACKTICKED = /`(?:[^`\\]|\\[\s\S])*`/;
export const SINGLE_QUOTED = /'(?:[^'\\\n]|\\.)*'/;

/** For the languages that write comments as C does. */
export const slashSyntax: Syntax = {
  comments: [SLASH_COMMENT, BLOCK_COMMENT],
  strings: [TRIPLE_QUOTED, DOUBLE_QUOTED, BACKTICKED, SINGLE_QUOTED],
  negate: (condition) => `!(${condition})`,
};

/** For the languages whose comments start with `#`. */
export const hashSyntax: Syntax = { ...slashSyntax, comments: [HASH_COMMENT, DOCSTRING] };
