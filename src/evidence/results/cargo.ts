import type { Format } from "./tally.ts";

/** What `cargo test` prints. */
export const cargo: Format = (tally) => {
  let due: number | undefined;
  let seen = false;
  let isCut = false;
  return {
    line(text) {
      const count = /^running (\d+) tests?$/.exec(text)?.[1];
      const [, name, word] = /^test (.+?) \.\.\. (ok|FAILED|ignored)\b/.exec(text) ?? [];
      if (count) {
        isCut ||= due !== undefined;
        [due, seen] = [Number(count), true];
      } else if (name && due) {
        due--;
        // A documentation test is named by its line, which any edit above it moves.
        const steady = name.replace(/ \(line \d+\)| - should panic$/g, "");
        tally.add([steady], word === "ok" ? "passed" : word === "FAILED" ? "failed" : "skipped");
      } else if (text.startsWith("test result: ")) {
        isCut ||= due !== 0;
        due = undefined;
      } else if (/^error: (?:doc)?test failed, to rerun/.test(text)) tally.stoppedEarly = true;
      else if (/^error: \d+ targets? failed/.test(text)) tally.stoppedEarly = false;
    },
    end: () => (!seen ? undefined : isCut || due !== undefined ? "cut off" : "whole"),
  };
};
