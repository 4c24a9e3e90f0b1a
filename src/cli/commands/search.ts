import { describeMemory, type Recalled } from "../../knowledge/memory/describe.ts";
import { readMemory, whyStale } from "../../knowledge/memory/entries.ts";
import { searchMemory } from "../../knowledge/memory/search.ts";
import { readSettings } from "../../project/open.ts";
import { messageOf, wrongCall } from "../../text/problem.ts";
import { pullRecords } from "../../workspace/record-refs.ts";
import type { Cli } from "../context.ts";
import { here } from "../known-runs.ts";

const MOST_SHOWN = 20;

export async function searchResults(
  cli: Cli,
  { text, json, issue }: { text: string; json?: boolean; issue?: number },
): Promise<void> {
  if (text.trim() === "") {
    throw wrongCall(
      "There is nothing to search for.",
      'Give words, a tag or an id: dangeresque results --search "cart total"',
    );
  }
  const { store, repository, workingCopy } = await here(cli);
  const { config, files } = await readSettings(workingCopy);
  await pullRecords({ git: repository.git, remote: repository.remote, store }).catch((error) =>
    cli.warn(`Runs made on a runner may be missing. ${messageOf(error)}`),
  );
  const memories = (await readMemory(store)).filter((memory) => !issue || memory.issue === issue);
  const matches = searchMemory(memories, text);
  const present = { now: new Date(), freshDays: config.memory.freshDays, readFile: files.read };
  const found: Recalled[] = await Promise.all(
    matches
      .slice(0, MOST_SHOWN)
      .map(async (memory) => ({ ...memory, stale: await whyStale(memory.entry, present) })),
  );

  if (json) return cli.print(JSON.stringify(found.map(asJson), null, 2));
  if (found.length === 0) return cli.print(`No match among ${memories.length} remembered entries.`);
  cli.print(found.map(describeMemory).join("\n\n"));
  if (matches.length > found.length)
    cli.warn(`These are the best ${found.length} of ${matches.length} matches.`);
}

function asJson({ entry, issue, reportPath, discarded, stale }: Recalled) {
  const state = discarded ? "discarded" : stale ? "stale" : "fresh";
  return { ...entry, issue, state, reason: discarded?.reason ?? stale, report: reportPath };
}
