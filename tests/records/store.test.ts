import { readdirSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { migrateRecord, readAnyRecord } from "../../src/records/migrate.ts";
import { RecordStore } from "../../src/records/store.ts";
import { folderWith } from "../support/project.ts";
import { oldRecord, ownRecord } from "./samples.ts";

test("a saved run is read back, and saving it again replaces the record and keeps the report", async () => {
  const store = new RecordStore(folderWith().root);
  await store.save({ record: ownRecord({ result: "failure" }), report: "The cause is in cart.js." });
  await store.save({ record: ownRecord() });

  const { runs, damaged } = await store.list(7);
  expect(runs.map((run) => run.own)).toEqual([ownRecord()]);
  expect(await store.report(runs[0])).toBe("The cause is in cart.js.");
  expect(damaged).toEqual([]);
  expect(readdirSync(store.folder(7)).sort()).toEqual([`${runs[0].stem}.json`, `${runs[0].stem}.md`]);
  expect((await store.list(8)).runs).toEqual([]);
});

test("runs of the same second are listed in the order in which they began", async () => {
  const store = new RecordStore(folderWith().root);
  for (const [mode, ms] of [
    ["INVESTIGATE", 100],
    ["IMPLEMENT", 900],
  ]) {
    await store.save({
      record: ownRecord({
        mode,
        stem: `2026-03-01T10-00-00-${mode}`,
        started_at: `2026-03-01T10:00:00.${ms}Z`,
      }),
    });
  }
  expect((await store.list()).runs.map((run) => run.record.mode)).toEqual(["INVESTIGATE", "IMPLEMENT"]);
});

test("a reader never sees half a record while it is being replaced", async () => {
  const store = new RecordStore(folderWith().root);
  const save = (index) => store.save({ record: ownRecord({ summary: String(index).repeat(200_000) }) });
  await save(0);
  for (let index = 1; index < 10; index++) {
    const [, , listing] = await Promise.all([save(index), save(0), store.list(7)]);
    expect([listing.runs.length, listing.damaged]).toEqual([1, []]);
  }
});

test("a record cannot place its files outside its issue's folder", async () => {
  const { root } = folderWith();
  const store = new RecordStore(root);
  await store.save({ record: ownRecord({ stem: "../../elsewhere" }), report: "text" });
  expect(readdirSync(root, { recursive: true }).sort()).toEqual([
    "issue-7",
    "issue-7/elsewhere.json",
    "issue-7/elsewhere.md",
  ]);
  await expect(
    store.save({ record: ownRecord({ artifact_paths: { md: "..", json: "a.json" } }) }),
  ).rejects.toThrow('names ".."');
});

test.each(["2", "3", "4", 4])(
  "version %j gains the scope fields and loses scope_violations",
  (schema_version) => {
    const before = oldRecord({
      schema_version,
      scope_violations: ["a.js"],
      failure_categories: ["scope_violation"],
      theirs: 1,
    });
    const { scope_violations: _dropped, ...kept } = before;
    expect(migrateRecord(before).record).toEqual({
      ...kept,
      schema_version: "6",
      migrated_from_version: Number(schema_version),
      failure_categories: ["scope_outside"],
      scope_block: { allow: [], deny: [], diagnostics: [] },
      scope_declaration: [],
      scope_report: { in_scope: [], extended: [], outside: [] },
    });
  },
);

test("version 5 keeps its scope report", () => {
  const scope_report = { in_scope: ["a.js"], extended: [], outside: ["b.js"] };
  expect(migrateRecord(oldRecord({ schema_version: "5", scope_report })).record).toMatchObject({
    scope_report,
    migrated_from_version: 5,
  });
});

test("a newer record is read as far as it is understood", () => {
  const newer = oldRecord({
    schema_version: "9",
    result: "deferred",
    review: null,
    verification: { runs: 2 },
  });
  expect(readAnyRecord(newer)).toMatchObject({
    schema_version: "9",
    mode: "IMPLEMENT",
    result: "deferred",
    review: { skipped: true },
    verification: [],
  });
});

test("no value in any field makes a record unreadable", () => {
  const fields = Object.keys(ownRecord()).filter((name) => name !== "schema_version");
  fc.assert(
    fc.property(
      fc.dictionary(fc.constantFrom(...fields), fc.jsonValue()),
      fc.constantFrom("2", "6", "7"),
      (values, schema_version) => {
        expect(readAnyRecord({ ...values, schema_version }).worker.duration_ms).toBeTypeOf("number");
      },
    ),
  );
});
