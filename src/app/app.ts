import { setTimeout as sleep } from "node:timers/promises";
import type { ApplicationFunctionOptions, Probot } from "probot";
import type { Environment } from "../config/environment.ts";
import { createApi } from "../github/client.ts";
import { installationClients } from "../github/installations.ts";
import { messageOf } from "../text/problem.ts";
import { readEvent, routedEvents } from "../triggers/event.ts";
import { routeTrigger } from "../triggers/router.ts";
import { Lanes } from "./lanes.ts";
import { Redelivery } from "./redelivery.ts";

export interface App {
  /** Asks for missed webhooks now and then at each interval, until aborted. Call it once the server listens. */
  keepCatchingUp(intervalMs: number, signal: AbortSignal): Promise<void>;
  /** Resolves when every webhook that was answered has been routed. */
  drained(): Promise<void>;
}

/** Wires the router to Probot. Handlers return at once, because GitHub gives up on a webhook after 10 s. */
export async function loadApp(
  probot: Probot,
  { addHandler, env }: Pick<ApplicationFunctionOptions, "addHandler"> & { env: Environment },
): Promise<App> {
  const own = await probot.auth();
  const apiUrl = own.request.endpoint.DEFAULTS.baseUrl;
  const appToken = async () => ((await own.auth({ type: "app" })) as { token: string }).token;
  const clientOf = installationClients({ appToken, apiUrl, env });
  const redelivery = new Redelivery(createApi({ token: appToken, apiUrl, env }));
  const lanes = new Lanes();

  probot.on(routedEvents, ({ id, name, payload, log }) => {
    redelivery.received(id);
    const trigger = readEvent(name, payload);
    if (!trigger || !payload.installation) return;
    const { full_name, default_branch: defaultBranch } = payload.repository;
    const [owner = "", repo = ""] = full_name.split("/");
    const github = { api: clientOf(payload.installation.id), owner, repo };
    const [place, receivedAt] = [`${full_name}#${trigger.number}`, Date.now()];
    const warn = (text: string) => log.warn(`${place}: ${text}`);
    lanes.add(place, async () => {
      try {
        log.info(`${place}: ${await routeTrigger({ github, defaultBranch, warn }, trigger)}`);
      } catch (error) {
        log.error(`${place}: ${messageOf(error)}. The webhook will be asked for again.`);
        redelivery.wantAgain(id, receivedAt);
      }
    });
  });

  addHandler((request, response) => {
    if (request.url?.split("?")[0] !== "/healthz") return false;
    response.writeHead(200, { "content-type": "application/json" });
    response.end(JSON.stringify({ status: "ok", routing: lanes.busy }));
    return true;
  });
  // Probot's set-up flow registers the root as the webhook address, although Probot listens elsewhere.
  addHandler(await probot.getNodeMiddleware({ path: "/" }));

  return {
    drained() {
      probot.log.info("Stopping once the webhooks already answered are routed");
      return lanes.drained();
    },
    async keepCatchingUp(intervalMs, signal) {
      while (!signal.aborted) {
        try {
          const asked = await redelivery.round(signal);
          if (asked > 0) probot.log.info(`Asked GitHub to deliver ${asked} webhooks again`);
        } catch (error) {
          if (!signal.aborted) probot.log.warn(`Could not look for missed webhooks: ${messageOf(error)}`);
        }
        await sleep(intervalMs, undefined, { signal }).catch(() => undefined);
      }
    },
  };
}
