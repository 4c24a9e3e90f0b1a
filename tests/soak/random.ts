import { createHash } from "node:crypto";

/** Numbers in [0, 1) that depend only on `seed`. */
export function seeded(seed: string) {
  let drawn = 0;
  return () => createHash("sha256").update(`${seed}/${drawn++}`).digest().readUInt32BE() / 2 ** 32;
}

export const pick = <T>(random: () => number, choices: readonly T[]) =>
  choices[Math.floor(random() * choices.length)];
