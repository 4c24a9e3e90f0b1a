import * as z from "zod";
import { jsonObject } from "../../text/lines.ts";
import type { Format } from "./tally.ts";

const event = z.object({
  Action: z.string(),
  Package: z.string().default(""),
  Test: z.string().optional(),
  Output: z.string().default(""),
});

/** `go test -json`. */
export const go: Format = (tally) => {
  /** For each package under way: its running tests with what they printed, and the parents of finished ones. */
  const packages = new Map<
    string,
    { running: Map<string, string>; parents: Map<string, boolean>; failed: boolean }
  >();
  let seen = false;
  return {
    line(text) {
      // Before Go 1.24 this is not JSON.
      const unbuilt = /^FAIL\t(\S+) \[(?:build|setup) failed\]/.exec(text)?.[1];
      if (unbuilt) tally.add([unbuilt], "cannot_load");
      const { data } = text.includes('"Action"') ? event.safeParse(jsonObject(text)) : { data: undefined };
      if (!data) return;
      seen = true;
      const { Action: action, Package: name, Test: test = "", Output: output } = data;
      if (action === "build-output") tally.say(output);
      if (!name) return;
      const own = packages.get(name) ?? { running: new Map(), parents: new Map(), failed: false };
      packages.set(name, own);
      const printed = own.running.get(test) ?? "";
      if (!["pass", "fail", "skip"].includes(action)) {
        if (action === "run" || !test || own.running.has(test))
          own.running.set(test, (printed + output).slice(-2000));
        return;
      }
      own.running.delete(test);
      if (action === "fail") tally.say(printed);
      if (!test) {
        // A test that was running when its package died is what killed it.
        const cut =
          action === "fail" ? [...own.running.keys()].filter((each) => !each.startsWith("Benchmark")) : [];
        for (const each of cut) tally.add([name, each], "failed");
        if (action === "fail" && !own.failed && cut.length === 0) tally.add([name], "cannot_load");
        packages.delete(name);
        return;
      }
      own.failed ||= action === "fail";
      if (action === "fail" && /^panic: /m.test(printed)) tally.stoppedEarly = true;
      const parent = test.slice(0, Math.max(test.lastIndexOf("/"), 0));
      if (parent) own.parents.set(parent, own.parents.get(parent) || action === "fail");
      const childFailed = own.parents.get(test);
      if (childFailed) return;
      const passed = childFailed === undefined ? "passed" : "group";
      tally.add([name, test], action === "pass" ? passed : action === "fail" ? "failed" : "skipped");
    },
    end: () => (!seen ? undefined : packages.size > 0 ? "cut off" : "whole"),
  };
};
