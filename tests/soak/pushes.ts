import type { Rig } from "../rig/index.ts";

const MARKER = /<!-- dangeresque request=(\d+-(?:conflict|push)-\w+) state=(\w+)[^>]*-->\s*$/;

export const isOfUnasked = (reply: string) => MARKER.test(reply);
export const isOfUpdate = ({ instructions }) => instructions.includes("has just been merged into it");

/** People's pushes, which start runs that nobody asked for, and what has to come of them. */
export function peoplesPushes(rig: Rig, happens: (what: string) => boolean, count: (what: string) => void) {
  const { repo, maria, github } = rig;
  /** Every ticket that a person gave cause for. Any other is the bot triggering itself. */
  const caused = new Set<string>();
  const owedUpdates = new Set<string>();
  const botPulls = () => repo.pulls.filter(({ head }) => head.startsWith("dangeresque/"));
  let pushes = 0;

  function duplicateSometimes() {
    if (happens("webhook duplicated")) github.faults.duplicateWebhooks(2);
  }

  function pushTo(pull) {
    duplicateSometimes();
    const sha = maria.push({ branch: pull.head, files: { "by-hand.md": `Push ${++pushes}\n` } });
    caused.add(`${pull.number}-push-${sha}`);
    count("push to a pull request");
  }

  function openPull(head: string) {
    const sha = maria.push({ branch: head, files: { NEWS: `${head}\n` } });
    const pull = maria.openPull({ head, title: "Opened by a person" });
    caused.add(`${pull.number}-push-${sha}`);
    return pull;
  }

  async function play() {
    pushTo(openPull(`topic-${++pushes}`));
    // The faults may have left the bot with no pull request yet.
    pushTo(botPulls().at(-1) ?? openPull(`dangeresque/issue-${rig.openIssue()}`));
    await rig.settle();

    duplicateSometimes();
    const base = maria.push({ files: { NEWS: `On the base, ${++pushes}\n` } });
    for (const pull of botPulls()) {
      if (repo.attempt("merge-tree", "--write-tree", base, pull.headSha)) continue;
      const ticket = `${pull.head.split("-").at(-1)}-conflict-${pull.headSha}`;
      caused.add(ticket);
      owedUpdates.add(ticket);
      count("conflict with the base");
    }
    await rig.settle();
  }

  function judge() {
    const comments = repo.issues.flatMap(({ number }) =>
      rig.replies(number).flatMap((reply) => {
        const [, ticket, state] = MARKER.exec(reply) ?? [];
        return ticket ? [{ ticket, state }] : [];
      }),
    );
    const tickets = comments.map(({ ticket }) => ticket);
    const owedChecks = repo.pulls
      .map(({ number, headSha }) => `${number}-push-${headSha}`)
      .filter((ticket) => caused.has(ticket));
    // All checks of a pull request share one comment.
    const places = tickets.map((ticket) => ticket.replace(/-push-.*/, "-push"));
    const updates = rig.model.passes
      .filter(isOfUpdate)
      .map(({ prompt }) => `${/issue-\d+/.exec(prompt)} on ${/Base commit: \w+/.exec(prompt)}`);
    const checks = repo.checks.map(({ sha, name }) => `${name} on ${sha}`);
    const dispatched = rig.runs().map(({ record }) => record.inputs.request);
    return {
      lost: [...owedUpdates, ...owedChecks].filter((ticket) => !tickets.includes(ticket)),
      duplicated: [places, updates, checks].flatMap((all) =>
        all.filter((one, at) => all.indexOf(one) !== at),
      ),
      stuck: comments.filter(({ state }) => state !== "final").map(({ ticket }) => ticket),
      selfTriggered: dispatched.filter((ticket) => /-(conflict|push)-/.test(ticket) && !caused.has(ticket)),
    };
  }
  return { play, judge };
}
