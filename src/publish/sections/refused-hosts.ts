import { hasFailed } from "../../records/gate-results.ts";
import type { RunRecord } from "../../records/schema.ts";
import { fence } from "../../text/fence.ts";
import { code, paragraphs, type Section } from "../format.ts";

/** On the base, and on the change. */
const SETUP_FAILS_AS = ["environment", "verification_failed"];

/** An issue can talk a worker into trying any host, so only the project's own commands earn a line to paste. */
export const refusedHosts: Section = (record) => {
  const needed = neededHosts(record);
  const tried = (record.bot.refused_hosts ?? []).filter((host) => !needed.includes(host));
  const text = paragraphs(
    needed.length > 0 &&
      paragraphs(
        `**Isolation refused** ${needed.map(code).join(", ")} to a setup or verify command, which then failed. If you know them, add them to the config:`,
        fence(`"isolation": { "network": ${JSON.stringify(needed)} }`, "json"),
      ),
    tried.length > 0 && `**Tried during the run, and refused by isolation:** ${tried.map(code).join(", ")}.`,
  );
  return text || undefined;
};

/** Tests also fail on purpose, on the base and with planted faults. If they pass in the end, they lacked nothing. */
function neededHosts({ bot, verification, failure_categories }: RunRecord): string[] {
  const setupFailed = failure_categories.some((category) => SETUP_FAILS_AS.includes(category));
  const stillFails = setupFailed || verification.some(hasFailed);
  return stillFails ? (bot.needed_hosts ?? []) : [];
}
