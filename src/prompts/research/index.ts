import crossExaminer from "./cross-examiner.md";
import hypothesisScout from "./hypothesis-scout.md";
import investigator from "./investigator.md";
import researchChecker from "./research-checker.md";
import researchContrarian from "./research-contrarian.md";
import researchLead from "./research-lead.md";
import researchScout from "./research-scout.md";
import researchWriter from "./research-writer.md";
import researcher from "./researcher.md";
import ruleWriter from "./rule-writer.md";

/** The text of each built-in role that investigates, researches or learns. */
export const researchRoles = {
  "cross-examiner": crossExaminer,
  "hypothesis-scout": hypothesisScout,
  investigator,
  "research-checker": researchChecker,
  "research-contrarian": researchContrarian,
  "research-lead": researchLead,
  "research-scout": researchScout,
  "research-writer": researchWriter,
  researcher,
  "rule-writer": ruleWriter,
};
