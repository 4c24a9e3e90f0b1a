export { finishReport } from "./report/finish.ts";
export { reportSection } from "./report/outline.ts";
export { readSummary, statuses } from "./report/summary.ts";
