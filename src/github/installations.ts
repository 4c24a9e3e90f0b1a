import type { Octokit } from "@octokit/rest";
import type { Environment } from "../config/environment.ts";
import { REPEATABLE } from "./calls.ts";
import { createApi, statusOf } from "./client.ts";

const RENEW_BEFORE_MS = 5 * 60_000;
const MOST_CLIENTS = 1000;

interface AppAccess {
  /** A fresh token of the App itself. */
  appToken(): Promise<string>;
  apiUrl: string;
  env: Environment;
}

/** One client for each installation, so that a busy one never makes another wait. */
export function installationClients({ appToken, apiUrl, env }: AppAccess): (installation: number) => Octokit {
  const clients = new Map<number, Octokit>();

  function connect(installation: number): Octokit {
    // The throttle lets a client ask for one token at a time, so this client is not shared either.
    const { apps } = createApi({ token: appToken, apiUrl, env });
    let grant: Promise<{ token: string; expires_at: string }> | undefined;
    const ask = async () => {
      const query = { installation_id: installation, request: REPEATABLE };
      try {
        return (await apps.createInstallationAccessToken(query)).data;
      } catch (error) {
        grant = undefined;
        throw error;
      }
    };
    const token = async () => {
      grant ??= ask();
      const used = grant;
      const expiring = Date.parse((await used).expires_at) - Date.now() < RENEW_BEFORE_MS;
      if (expiring && grant === used) grant = undefined;
      grant ??= ask();
      return (await grant).token;
    };
    const api = createApi({ token, apiUrl, env });
    api.hook.error("request", (error) => {
      if (statusOf(error) === 401) grant = undefined;
      throw error;
    });
    return api;
  }

  return (installation) => {
    const api = clients.get(installation) ?? connect(installation);
    // A Map keeps the order of insertion, so the first key is the one unused for longest.
    clients.delete(installation);
    clients.set(installation, api);
    const [oldest = installation] = clients.keys();
    if (clients.size > MOST_CLIENTS) clients.delete(oldest);
    return api;
  };
}
