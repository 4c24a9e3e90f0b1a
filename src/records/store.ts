import { readdir, readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import type * as z from "zod";
import { undefinedIfAbsent } from "../config/project-files.ts";
import { decodeText } from "../text/decode.ts";
import { codeOf, messageOf, Problem } from "../text/problem.ts";
import { writeAtomically } from "./atomic-write.ts";
import { type AnyRecord, migrateRecord, readAnyRecord } from "./migrate.ts";
import { type RunRecord, recordSchema } from "./schema.ts";

export interface StoredRun {
  /** The file name without its extension. */
  stem: string;
  recordPath: string;
  reportPath: string;
  record: AnyRecord;
  /** Set when this release could have written the record. */
  own?: RunRecord;
}

export interface Damaged {
  path: string;
  why: string;
}

export interface MigrationReport {
  migrated: string[];
  current: number;
  newer: string[];
  damaged: Damaged[];
}

const READ_AT_ONCE = 32;
const reportBeside = (recordPath: string) => recordPath.replace(/json$/, "md");
const serialise = (record: object) => `${JSON.stringify(record, null, 2)}\n`;

/** Reports and records, in one `issue-N` folder per issue. */
export class RecordStore {
  readonly root: string;

  constructor(root: string) {
    this.root = root;
  }

  folder(issue: number): string {
    return join(this.root, `issue-${issue}`);
  }

  /** The report goes first, so that a record never stands without it. */
  async save({ record, report }: { record: RunRecord; report?: string }): Promise<void> {
    const folder = this.folder(record.issue_number);
    const recordPath = join(folder, fileName(record.artifact_paths.json, ".json"));
    const reportPath = join(folder, fileName(record.artifact_paths.md, ".md"));
    if (report !== undefined) await writeAtomically(reportPath, report);
    await writeAtomically(recordPath, serialise(record));
  }

  /** Oldest first. */
  async list(issue?: number): Promise<{ runs: StoredRun[]; damaged: Damaged[] }> {
    const runs: StoredRun[] = [];
    const damaged: Damaged[] = [];
    for await (const found of this.scan(issue)) {
      if ("why" in found) damaged.push(found);
      else runs.push(found);
    }
    const startOf = (run: StoredRun) => Date.parse(run.record.started_at) || 0;
    return { runs: runs.sort((a, b) => startOf(a) - startOf(b)), damaged };
  }

  /** Every run, by issue and file name, holding only a few in memory. */
  scan(issue?: number): AsyncGenerator<StoredRun | Damaged> {
    return this.eachRecord(issue, async (recordPath, json) => {
      const own = recordSchema.safeParse(json).data;
      const stem = basename(recordPath, ".json");
      return {
        stem,
        recordPath,
        reportPath: reportBeside(recordPath),
        record: own ?? readAnyRecord(json),
        own,
      };
    });
  }

  /** One part of every record that has it. Checking only that part is much quicker than `scan`. */
  async *parts<Part>(schema: z.ZodType<Part>): AsyncGenerator<{ part: Part; reportPath: string }> {
    const read = async (path: string, json: unknown) => ({
      part: schema.safeParse(json).data,
      reportPath: reportBeside(path),
    });
    for await (const found of this.eachRecord(undefined, read))
      if ("part" in found && found.part) yield { ...found, part: found.part };
  }

  report(run: Pick<StoredRun, "reportPath">): Promise<string | undefined> {
    return readFile(run.reportPath).then(decodeText, undefinedIfAbsent);
  }

  /** Rewrites older records at the current version. Reports and newer records are left alone. */
  async migrate({ dryRun = false } = {}): Promise<MigrationReport> {
    const report: MigrationReport = { migrated: [], current: 0, newer: [], damaged: [] };
    const outcomes = this.eachRecord(undefined, async (path, json) => {
      const { state, record } = migrateRecord(json);
      if (state === "migrated" && !dryRun) await writeAtomically(path, serialise(record));
      return { path, state };
    });
    for await (const outcome of outcomes) {
      if ("why" in outcome) report.damaged.push(outcome);
      else if (outcome.state === "current") report.current += 1;
      else report[outcome.state].push(outcome.path);
    }
    return report;
  }

  private async *eachRecord<Result>(
    issue: number | undefined,
    use: (path: string, json: unknown) => Promise<Result>,
  ): AsyncGenerator<Result | Damaged> {
    const visit = async (path: string) => {
      try {
        return [await use(path, JSON.parse(decodeText(await readFile(path))))];
      } catch (error) {
        // Another process may discard a run between the listing and the read.
        if (codeOf(error) === "ENOENT") return [];
        return [{ path, why: error instanceof SyntaxError ? "it is not valid JSON" : messageOf(error) }];
      }
    };
    const paths = await this.recordPaths(issue);
    for (let start = 0; start < paths.length; start += READ_AT_ONCE) {
      for (const found of await Promise.all(paths.slice(start, start + READ_AT_ONCE).map(visit)))
        yield* found;
    }
  }

  private async recordPaths(issue: number | undefined): Promise<string[]> {
    const folders = issue === undefined ? await namesIn(this.root, /^issue-\d+$/) : [`issue-${issue}`];
    const paths: string[] = [];
    for (const folder of folders) {
      for (const name of await namesIn(join(this.root, folder), /^[^.].*\.json$/)) {
        paths.push(join(this.root, folder, name));
      }
    }
    return paths;
  }
}

async function namesIn(folder: string, pattern: RegExp): Promise<string[]> {
  const names = await readdir(folder).catch(undefinedIfAbsent);
  return (names ?? []).filter((name) => pattern.test(name)).sort();
}

function fileName(path: string, extension: string): string {
  const name = basename(path);
  if (/^\w[\w.-]*$/.test(name) && name.endsWith(extension)) return name;
  throw new Problem({
    type: "record",
    message: `A record names ${JSON.stringify(path.slice(0, 200))} as its ${extension} file.`,
    suggestion: "The record is damaged. Start the run again.",
  });
}
