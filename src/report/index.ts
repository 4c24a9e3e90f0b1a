export { finishReport } from "./finish.ts";
export { reportSection } from "./outline.ts";
export { readSummary, statuses } from "./summary.ts";
