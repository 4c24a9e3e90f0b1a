import type { Octokit } from "@octokit/rest";
import { isRead, isStreamed } from "./calls.ts";

/** Until a client's first write, each read is sent once. That spares the repository's hourly quota. */
export function rememberReads(api: Octokit): void {
  let hasWritten = false;
  const answers = new Map<string, ReturnType<typeof api.request>>();

  api.hook.wrap("request", async (send, call) => {
    // Whoever wrote may look next for what another writer did meanwhile, and may look more than once.
    if (!isRead(call)) hasWritten = true;
    if (hasWritten || isStreamed(call)) return send(call);

    const { url, headers, body } = api.request.endpoint.parse(call);
    const key = JSON.stringify([url, headers.accept, body]);
    let answer = answers.get(key);
    if (!answer) {
      answer = Promise.resolve(send(call));
      answers.set(key, answer);
      answer.catch(() => answers.delete(key));
    }
    // Pagination rewrites the answer that it is given.
    return structuredClone(await answer);
  });
}
