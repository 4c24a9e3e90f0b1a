import { expect, test } from "vitest";
import { readAnswers } from "../../src/report/answers.ts";
import { readAdvice, readNoChange } from "../../src/report/conclusions.ts";

test.each([
  ["## No change needed\n\nIt is meant so.\n\n## Evidence\n\n- a", "It is meant so."],
  ["### **No changes needed:**\r\nNo caller passes null.", "No caller passes null."],
  ["## No change needed in the API\n\nOnly the cart.", undefined],
  ["## No change needed\n\nN/A: a change is needed.", undefined],
  ["## No change needed\n\n## Evidence", undefined],
  ["```\n## No change needed\nquoted\n```", undefined],
])("%j gives the reason %j", (report, reason) => {
  expect(readNoChange(report)).toBe(reason);
});

test("a recommendation that stands among the options is shown once", () => {
  expect(readAdvice("## Options\n- a\n- b\n### Recommendation\nTake b.")).toEqual({
    options: "- a\n- b\n### Recommendation\nTake b.",
  });
});

test("a thread that the worker left unanswered gets its reason for changing nothing", () => {
  const report = "## No change needed\n\nIt is rounded at the till.\n";
  const replyIf = (changed) => readAnswers({ report, changed }, [{ id: "T1", kind: "thread" }])[0].reply;
  expect(replyIf(false)).toContain("It is rounded at the till.");
  expect(replyIf(true)).toBe("The worker did not answer this thread.");
});
