import { setTimeout as sleep } from "node:timers/promises";
import { mayHaveSucceeded } from "./client.ts";

const ATTEMPTS = 4;

/** Creates something that GitHub would happily create twice. After a server error it looks before trying again. */
export async function createOnce<T>(
  create: () => Promise<T>,
  find: () => Promise<T | undefined>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await create();
    } catch (error) {
      if (!mayHaveSucceeded(error)) throw error;
      await sleep(250 * attempt ** 2);
      const found = await find();
      if (found !== undefined) return found;
      if (attempt === ATTEMPTS) throw error;
    }
  }
}
