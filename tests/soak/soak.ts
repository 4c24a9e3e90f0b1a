import { setTimeout as pause } from "node:timers/promises";
import { changes, type Rig, startRig } from "../rig/index.ts";
import { interruptSteps } from "./mishaps.ts";
import { isOfUnasked, isOfUpdate, peoplesPushes } from "./pushes.ts";
import { pick, seeded } from "./random.ts";
import { tag, tally } from "./tally.ts";

export interface SoakOptions {
  requests: number;
  seed: number;
  /** Multiplies the rates below, so that a short run meets faults too. */
  harshness?: number;
  /** On, unless this says otherwise. */
  isolation?: boolean;
  onBatch?(done: number, broken: string[], rig: Rig): void;
}

/** Shares of API calls, of action steps, of requests, and of waves. */
const rates = { apiFault: 0.02, interruption: 0.08, duplicate: 0.15, drop: 0.03, appKill: 0.1, rerun: 0.15 };
/** Requests that are under way at once. */
const WAVE = 6;
/** Requests in one repository. */
const BATCH = 48;

async function playBatch(
  rig: Rig,
  size: number,
  seed: string,
  harshness: number,
  count: (what: string) => void,
) {
  const { github, maria, apps, actions } = rig;
  const random = seeded(seed);
  const chance = (what: string, rate: number) => {
    const happens = random() < rate * harshness;
    if (happens) count(what);
    return happens;
  };
  const issues: { number: number; requests: number }[] = [];

  function makeRequest(request: number) {
    if (chance("webhook duplicated", rates.duplicate)) github.faults.duplicateWebhooks(1);
    if (chance("webhook dropped", rates.drop)) github.faults.dropWebhooks(1);
    const mode = random() < 0.3 ? "IMPLEMENT" : "INVESTIGATE";
    const fresh = issues.length === 0 || random() < 0.6;
    if (fresh) issues.push({ number: rig.openIssue({ title: tag(request) }), requests: 0 });
    const issue = pick(random, issues.slice(fresh ? -1 : -3));
    issue.requests++;
    if (fresh && random() < 0.5) maria.label(issue.number, `dangeresque:${mode.toLowerCase()}`);
    else maria.comment(issue.number, `/stage ${mode} ${tag(request)}`);
  }

  const pushes = peoplesPushes(rig, (what) => chance(what, rates.duplicate), count);

  async function restart(app: Rig["apps"][number]) {
    await app.stop();
    await app.start();
  }

  github.faults.random({
    seed: Math.floor(random() * 2 ** 31),
    rate: rates.apiFault * harshness,
    webhookRate: 0,
  });
  const stopInterrupting = interruptSteps(rig, { seed, rate: rates.interruption * harshness, count });
  for (let made = 0; made < size; ) {
    for (const end = Math.min(size, made + WAVE); made < end; ) makeRequest(++made);
    if (chance("App killed", rates.appKill)) {
      await pause(random() * 3000);
      await restart(pick(random, apps));
    }
    await rig.settle();
    await pushes.play();
    const finished = rig.runs().filter((run) => run.conclusion === "success");
    if (chance("finished run run again", rates.rerun) && finished.length > 0)
      actions.rerun(pick(random, finished));
  }
  await rig.settle();

  // The App asks for failed deliveries when it starts, and then at intervals too long to wait for here.
  stopInterrupting();
  github.faults.clear();
  await restart(apps[0]);
  await rig.quiet();
  const reviewRequests = (issue: number) =>
    rig.repo.pulls
      .filter(({ head }) => head === `dangeresque/issue-${issue}`)
      .flatMap(({ events }) => events.filter(({ event }) => event === "review_requested")).length;
  const repliesOn = (issue: number) => rig.replies(issue).filter((reply) => !isOfUnasked(reply));
  return {
    issues: issues.map((issue) => ({
      ...issue,
      replies: repliesOn(issue.number),
      reviewRequests: reviewRequests(issue.number),
    })),
    unasked: pushes.judge(),
  };
}

/** Makes requests while things go wrong, and counts what the product must never let happen. */
export async function soak({ requests, seed, harshness = 1, isolation = true, onBatch }: SoakOptions) {
  const broken: Record<string, string[]> = {
    lost: [],
    duplicated: [],
    stuck: [],
    baseWrites: [],
    selfTriggered: [],
  };
  const answered = { passed: 0, failed: 0 };
  const injected: Record<string, number> = {};
  const count = (what: string, times = 1) => {
    injected[what] = (injected[what] ?? 0) + times;
  };

  for (let done = 0; done < requests; done += BATCH) {
    const size = Math.min(BATCH, requests - done);
    let edits = 0;
    const rig = await startRig({
      runners: 2,
      replicas: 2,
      config: {
        requireInvestigation: false,
        maxRounds: 1,
        keepMergeable: true,
        maxUpdatesPerDay: 100,
        checkPulls: "gates",
        notify: true,
        isolation: { enabled: isolation },
        verify: { commands: [{ name: "news", cmd: "test -s NEWS" }] },
      },
      script: ({ role, mode }) =>
        role === "worker" && mode === "IMPLEMENT" ? changes({ NEWS: `Edit ${++edits}\n` }) : undefined,
    });
    try {
      const { repo, model, github } = rig;
      const earlier = repo.pushes.length;
      const { issues, unasked } = await playBatch(rig, size, `${seed}/${done}`, harshness, count);
      const prompts = model.passes
        .filter((pass) => pass.role === "worker" && !isOfUpdate(pass))
        .map((pass) => pass.prompt);
      const pushes = repo.pushes.slice(earlier).filter(({ by }) => by !== "maria");
      const result = tally({ issues, prompts, pushes });
      for (const [kind, cases] of Object.entries(unasked)) broken[kind].push(...cases);
      for (const [kind, cases] of Object.entries(result.broken)) broken[kind].push(...cases);
      answered.passed += result.answered.passed;
      answered.failed += result.answered.failed;
      count("API fault", github.faults.injected.filter((fault) => /^\d/.test(fault)).length);
      onBatch?.(done + size, [...Object.values(result.broken), ...Object.values(unasked)].flat(), rig);
    } finally {
      await rig.close();
    }
  }
  return { broken, answered, injected };
}
