import { execFile } from "node:child_process";
import { promisify } from "node:util";
import type { Environment } from "../config/environment.ts";
import { wrongCall } from "../text/problem.ts";
import { createClient, type GitHub } from "./client.ts";

export interface Location {
  host: string;
  owner: string;
  repo: string;
  apiUrl: string;
}

/** Where a git remote lives, for the HTTPS, SSH and scp-like forms. Undefined for a local path. */
export function locateRemote(remoteUrl: string, env: Environment = {}): Location | undefined {
  const address = remoteUrl.includes("://") ? remoteUrl : remoteUrl.replace(/^([^/:]{2,}):\/?/, "ssh://$1/");
  if (!URL.canParse(address)) return undefined;
  const url = new URL(address);
  const [owner, repo] = url.pathname
    .replace(/(\.git)?\/?$/, "")
    .split("/")
    .slice(-2);
  if (!url.hostname || !owner || !repo) return undefined;
  const isWeb = url.protocol.startsWith("http");
  const host = (isWeb ? url.host : url.hostname).toLowerCase().replace(/^(ssh|www)\.(?=github\.com$)/, "");
  const hosted = host === "github.com" || host.endsWith(".ghe.com");
  const apiUrl = hosted ? `https://api.${host}` : `${isWeb ? url.protocol : "https:"}//${host}/api/v3`;
  return { host, owner, repo, apiUrl: env.GITHUB_API_URL || apiUrl };
}

async function findToken(host: string, env: Environment): Promise<string | undefined> {
  const given = (env.GITHUB_TOKEN || env.GH_TOKEN)?.trim();
  if (given) return given;
  const asked = promisify(execFile)("gh", ["auth", "token", "--hostname", host], { env, timeout: 10_000 });
  return asked.then(
    ({ stdout }) => stdout.trim() || undefined,
    () => undefined,
  );
}

/** A client for the repository that a person's checkout was cloned from. */
export async function clientForWorkingCopy(workingCopy: {
  remoteUrl?: string;
  env: Environment;
}): Promise<GitHub> {
  const { remoteUrl, env } = workingCopy;
  const location = remoteUrl ? locateRemote(remoteUrl, env) : undefined;
  if (!location) {
    throw wrongCall(
      "This repository has no remote on GitHub.",
      "Add one with `git remote add origin URL`, or run with `--issue-fixture FILE`.",
    );
  }
  const token = await findToken(location.host, env);
  if (!token) {
    throw wrongCall(
      `There is no GitHub token for ${location.host}.`,
      "Set GITHUB_TOKEN, or log in with `gh auth login`.",
    );
  }
  return createClient({ token, env, apiUrl: location.apiUrl, owner: location.owner, repo: location.repo });
}
