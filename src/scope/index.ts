export { readScopeBlock } from "./block.ts";
export { classifyScope, undeclaredPaths } from "./classify.ts";
export { readDeclaration } from "./declaration.ts";
export { protectedChanges } from "./protected.ts";
