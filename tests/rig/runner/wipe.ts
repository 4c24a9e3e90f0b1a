import { rmSync } from "node:fs";

/** A killed step's children may still be writing there. What they leave goes when the rig closes. */
export function wipe(folder: string) {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch (error) {
    if (error.code !== "ENOTEMPTY") throw error;
  }
}
