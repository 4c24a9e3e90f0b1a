import { type Framework, program } from "./framework.ts";

export const gradle: Framework = {
  name: "Gradle",
  command: {
    starts: program(/gradlew?/),
    reporting: () => ({ flags: "--continue", results: { reports: "**/build/test-results/**/TEST-*.xml" } }),
  },
};
