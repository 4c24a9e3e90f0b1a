import * as z from "zod";

/** The keys under `bot` that hold what a run concluded in words. Like the SUMMARY, they are posted. All are optional. */
export const conclusionFields = {
  /** Why the worker holds that nothing should change. */
  no_change: z.string().optional(),
  /** An investigation's. */
  options: z.string().optional(),
  recommendation: z.string().optional(),
  /** The answer to a question, and the commit that was read for it. */
  answer: z.object({ text: z.string(), commit: z.string().regex(/^[0-9a-f]{40,64}$/) }).optional(),
};
