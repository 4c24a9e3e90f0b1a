import type { Format, Status } from "./tally.ts";
import { DOES_NOT_LOAD, isTestFile } from "./tally.ts";

const POINT = /^( *)([✔✖﹣⚠▶]) (.*?)(?: \([\d.]+ms\))?( # .*)?$/;

/** What `node --test` prints by default since Node 23. */
export const nodeSpec: Format = (tally) => {
  let open: { name: string; failed: boolean }[] = [];
  let found: { parts: string[]; status: Status }[] = [];
  /** After the totals the failures are listed again, with their errors. */
  let failed: Map<string, string> | undefined;
  let current: string | undefined;
  let isWhole = false;
  return {
    line(text) {
      if (/^ℹ tests \d+$/.test(text)) {
        failed = new Map();
        for (const { parts, status } of found) {
          const name = tally.add(parts, status);
          if (status === "failed") failed.set(parts.at(-1) ?? "", name);
        }
        [found, open, current, isWhole] = [[], [], undefined, true];
      }
      const [, indent = "", mark, name = "", directive] = POINT.exec(text) ?? [];
      if (current && DOES_NOT_LOAD.test(text)) tally.fail(current, text);
      if (!mark) return;
      if (
        failed &&
        mark === "✖" &&
        !indent &&
        (name === "failing tests:" || failed.has(name) || isTestFile(name))
      ) {
        current = failed.get(name);
        return;
      }
      failed = current = undefined;
      const depth = indent.length / 2;
      const group = open[depth]?.name === name ? open[depth] : undefined;
      open = open.slice(0, depth);
      const parts = [...open.map((each) => each.name), name];
      const isFailure = mark === "✖" && !directive;
      if (isFailure) for (const each of open) each.failed = true;
      if (mark === "▶" && !group) open.push({ name, failed: false });
      else if (group) group.failed || found.push({ parts, status: isFailure ? "failed" : "group" });
      else if (depth === 0 && isTestFile(tally.nameOf(parts)))
        isFailure && found.push({ parts, status: "cannot_load" });
      else
        found.push({
          parts,
          status: isFailure ? "failed" : mark === "✔" && !directive ? "passed" : "skipped",
        });
    },
    // Other programs print these marks too, so only the totals tell that it was Node.
    end: () => (isWhole ? "whole" : undefined),
  };
};
