import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Pass } from "./engine.ts";

/** Linux refuses a single argument over 128 KiB. */
export const LONGEST_ARGUMENT = 100_000;

/** What a terminal session takes for a command or for a file to attach. */
const ACTS_WHEN_TYPED = /^[/!]|@|\0/;

/** In a terminal session standard input is the keyboard, so the prompt is an argument or, failing that, a file. */
export async function promptAsArgument(pass: Pass, images: string[] = []): Promise<string> {
  const prompt = [pass.prompt, ...images.map((path) => `Attached image: ${path}`)].join("\n\n");
  if (Buffer.byteLength(prompt) <= LONGEST_ARGUMENT && !ACTS_WHEN_TYPED.test(prompt)) return prompt;
  const path = join(pass.scratch, "assignment.md");
  await writeFile(path, prompt, { mode: 0o600 });
  return `Your assignment is in ${path}. Read all of it, then carry it out.`;
}
