import type { WeakenedTest } from "../../records/gate-results.ts";
import { fence } from "../../text/fence.ts";
import { bullets, code, place, type Section, words } from "../format.ts";

const weakening: Record<WeakenedTest["kind"], string> = {
  deleted: "deleted",
  skipped: "newly skipped",
  focused: "newly focused",
  script_changed: "verify script changed",
};

const titled = (title: string, items: string[]) =>
  items.length > 0 ? `**${title}**\n${bullets(items, 30)}` : undefined;

/** What the harness measured that a person should see before merging. */
export const cautions: Section = ({ bot, scope_report }) =>
  titled("Look closely", [
    ...bot.protected_changes.map((path) => `Protected path changed: ${code(path)}`),
    ...bot.guard_hits.map(
      (hit) =>
        `Guard ${code(hit.guard)} ${hit.action === "block" ? "blocked" : "warns about"} ${place(hit)}: ${words(hit.message)}`,
    ),
    ...bot.weakened_tests.map(
      (test) => `Weakened test (${weakening[test.kind]}): ${code(test.path)} ${words(test.detail, 200)}`,
    ),
    ...bot.proofs
      .filter((proof) => proof.outcome === "passes_on_base")
      .map((proof) => `The changed tests pass without the change too: ${code(proof.name)}`),
    ...scope_report.outside.map((path) => `Outside the scope: ${code(path)}`),
    ...(bot.left_out ?? []).map((path) => `Left out, as a stray file: ${code(path)}`),
    ...bot.dropped_edits.map((path) => `Edit dropped, as this mode is read-only: ${code(path)}`),
  ]);

export const warnings: Section = ({ bot }) =>
  titled(
    "Warnings",
    bot.warnings.map((warning) => words(warning)),
  );

export const refusedHosts: Section = ({ bot: { refused_hosts: hosts = [] } }) =>
  hosts.length > 0
    ? `**Isolation refused** ${hosts.map(code).join(", ")}. If the work needs them, add them to the config:\n\n${fence(`"isolation": { "network": ${JSON.stringify(hosts)} }`, "json")}`
    : undefined;
