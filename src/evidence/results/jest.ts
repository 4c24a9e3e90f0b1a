import * as z from "zod";
import { jsonObject } from "../../text/lines.ts";
import type { Format, Reader } from "./tally.ts";

const report = z.object({
  wasInterrupted: z.boolean().optional(),
  testResults: z.array(
    z.object({
      name: z.string(),
      status: z.string(),
      message: z.string().catch(""),
      assertionResults: z.array(
        z.object({
          ancestorTitles: z.array(z.string()),
          title: z.string(),
          status: z.string(),
          failureMessages: z.array(z.string()).catch([]),
        }),
      ),
    }),
  ),
});

/** `jest --json`, since Jest has no other format without a plug-in. */
export const jest: Format = (tally) => {
  let state: ReturnType<Reader["end"]>;
  return {
    line(text) {
      if (!/^\{"num\w+":/.test(text)) return;
      const { data } = report.safeParse(jsonObject(text));
      state = data && !data.wasInterrupted && state !== "cut off" ? "whole" : "cut off";
      for (const { name, status, message, assertionResults: tests } of data?.testResults ?? []) {
        if (status === "failed") tally.say(`${tally.nameOf([name])}\n${message}`);
        if (status === "failed" && tests.every((test) => test.status !== "failed"))
          tally.add([name], "cannot_load");
        for (const { ancestorTitles, title, status, failureMessages } of tests) {
          const ran = status === "passed" || status === "failed";
          tally.add([name, ...ancestorTitles, title], ran ? status : "skipped", failureMessages[0]);
        }
      }
    },
    end: () => state,
  };
};
