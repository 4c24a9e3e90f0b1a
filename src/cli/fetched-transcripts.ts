import { unzipSync } from "fflate";
import { TRANSCRIPT_BYTES } from "../engines/transcript-file.ts";
import { downloadArtifact, ownArtifacts } from "../github/artifacts.ts";
import { statusOf } from "../github/client.ts";
import { clientForWorkingCopy } from "../github/locate.ts";
import { messageOf, Problem } from "../text/problem.ts";
import { shortName } from "./known-runs.ts";

/** `implement-63`, or `implement-63-2` if that name was taken. */
const RUN_NAME = /^[a-z].*?-(\d+)(?:-\d{1,2})?$/;
/** A pass's file, such as `001-worker.worker.jsonl`. */
const PASS_FILE = /^\d+-[\w.-]+\.jsonl$/;
const MOST_DOWNLOADS = 20;

/** The text of each pass of the newest run of that name on GitHub, by file name and in order. Undefined if there is none. */
export async function fetchTranscripts(
  workingCopy: Parameters<typeof clientForWorkingCopy>[0],
  name: string,
): Promise<[file: string, text: string][] | undefined> {
  const run = shortName(name);
  const issue = RUN_NAME.exec(run)?.[1];
  if (!issue) return undefined;
  const github = await clientForWorkingCopy(workingCopy);
  try {
    const artifacts = await ownArtifacts(github, `dangeresque-transcripts-${issue}`);
    for (const id of artifacts.slice(0, MOST_DOWNLOADS)) {
      const passes = passesIn(await downloadArtifact(github, id), run);
      if (passes.length > 0) return passes;
    }
    return undefined;
  } catch (error) {
    throw new Problem({
      type: "no_logs",
      message: `This machine has no transcript of ${name}, and none could be fetched from GitHub: ${messageOf(error)}`,
      suggestion: statusOf(error)
        ? "Check the network, and that the token may read the repository's Actions."
        : "The artifact may be damaged. Download it from the run's page.",
    });
  }
}

/** The runner wrote the archive, so nothing in it is written to disk or unpacked beyond a transcript's size. */
function passesIn(zip: Uint8Array, run: string): [string, string][] {
  const fileOf = (path: string) => path.slice(run.length + 1);
  const files = unzipSync(zip, {
    filter: ({ name, originalSize }) =>
      name.startsWith(`${run}/`) && PASS_FILE.test(fileOf(name)) && originalSize <= 2 * TRANSCRIPT_BYTES,
  });
  return Object.entries(files)
    .map(([path, bytes]): [string, string] => [fileOf(path), Buffer.from(bytes).toString()])
    .toSorted(([a], [b]) => a.localeCompare(b));
}
