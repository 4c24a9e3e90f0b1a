import type { Language } from "./language.ts";

export const gherkin: Language = {
  name: "Gherkin",
  endings: ["feature"],
  testNames: { folders: ["step_definitions"], files: ["*.feature"] },
  markers: { skipped: [/@(?:skip|ignore|wip)\b/], focused: [/@(?:only|focus)\b/] },
  idioms: {},
};
