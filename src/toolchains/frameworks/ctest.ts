import { CMAKE_BUILD_FOLDER } from "../ecosystems/cmake.ts";
import { type Framework, program } from "./framework.ts";

export const ctest: Framework = {
  name: "CTest",
  command: {
    starts: program(/ctest/),
    // It would take a relative path from the build folder.
    reporting: (report) => ({ flags: `--output-junit "$PWD/${report}"`, results: { reports: report } }),
  },
  // The build notices what changed.
  keeps: { program: "ctest", folders: [`${CMAKE_BUILD_FOLDER}/`] },
};
