import judge from "../teams/judge.md";
import uxChecker from "../teams/ux-checker.md";
import uxDesigner from "../teams/ux-designer.md";
import uxResearcher from "../teams/ux-researcher.md";
import adversarial from "./adversarial.md";
import apiContract from "./api-contract.md";
import correctness from "./correctness.md";
import dataMigration from "./data-migration.md";
import maintainability from "./maintainability.md";
import performance from "./performance.md";
import reviewer from "./reviewer.md";
import security from "./security.md";
import standards from "./standards.md";
import testing from "./testing.md";

/** The text of each built-in role's file, in the order in which a panel is listed. */
export const builtInRoles: Record<string, string> = {
  reviewer,
  correctness,
  testing,
  maintainability,
  standards,
  adversarial,
  security,
  "data-migration": dataMigration,
  performance,
  "api-contract": apiContract,
  judge,
  "ux-researcher": uxResearcher,
  "ux-designer": uxDesigner,
  "ux-checker": uxChecker,
};
