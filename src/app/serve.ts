import { constants, copyFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Server } from "probot";
import type { Environment } from "../config/environment.ts";
import { collectGarbageSooner } from "../processes/heap.ts";
import { codeOf, messageOf, Problem } from "../text/problem.ts";
import { type App, loadApp } from "./app.ts";

const DEFAULT_REDELIVERY_SECONDS = 300;
/** Orchestrators commonly kill a process 30 s after they ask it to stop. */
const DRAIN_MS = 25_000;

interface Serving {
  /** The process's own environment: Probot reads it, and adds `.env` to it. */
  env: Environment;
  cwd: string;
  packageRoot: string;
}

const badSetting = (message: string, suggestion: string) =>
  new Problem({ type: "config", message, suggestion });

/** Runs the App, or Probot's set-up flow if it has no credentials yet, until SIGINT or SIGTERM. */
export async function serve({ env, cwd, packageRoot }: Serving): Promise<void> {
  // Otherwise the set-up flow downloads a client and sends the App's webhooks through smee.io, unasked.
  env.NO_SMEE_SETUP ??= "true";
  collectGarbageSooner();
  const stop = new AbortController();
  const stopped = new Promise((resolve) => stop.signal.addEventListener("abort", resolve));
  const { server, app } = await start(env);
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());

  if (app) void app.keepCatchingUp(redeliverySeconds(env) * 1000, stop.signal);
  else await offerManifest(packageRoot, cwd);
  await stopped;
  await Promise.race([server.stop().then(() => app?.drained()), sleep(DRAIN_MS, undefined, { ref: false })]);
}

async function start(env: Environment): Promise<{ server: Server; app?: App }> {
  // Probot is not in the bundle, and CommonJS on Node 20 can load it in no other way.
  const { run } = await import("probot");
  const listeners = process.listeners("SIGINT");
  let app: App | undefined;
  try {
    const server = await run(async (probot, { addHandler }) => {
      checkSettings(env);
      app = await loadApp(probot, { addHandler, env });
    });
    if (!app && env.APP_ID) {
      await server.stop();
      throw badSetting(
        "APP_ID is set, but it is no number or there is no usable private key.",
        "Set PRIVATE_KEY to the contents of the App's .pem file, or PRIVATE_KEY_PATH to its path.",
      );
    }
    return { server, app };
  } catch (error) {
    throw error instanceof Problem
      ? error
      : badSetting(messageOf(error), "Correct the setting and start again.");
  } finally {
    // Probot's own listener would exit before the webhooks already answered are routed.
    for (const added of process.listeners("SIGINT"))
      if (!listeners.includes(added)) process.off("SIGINT", added);
  }
}

function checkSettings(env: Environment): void {
  redeliverySeconds(env);
  if (env.WEBHOOK_SECRET) return;
  // Probot would fall back to a secret that everyone knows.
  throw badSetting(
    "WEBHOOK_SECRET is not set.",
    "Set it to the webhook secret in the App's settings on GitHub.",
  );
}

function redeliverySeconds(env: Environment): number {
  const seconds = Number(env.DANGERESQUE_REDELIVERY_SECONDS || DEFAULT_REDELIVERY_SECONDS);
  if (seconds >= 1 && seconds <= 86_400) return seconds;
  throw badSetting(
    `DANGERESQUE_REDELIVERY_SECONDS must be from 1 to 86400, not "${env.DANGERESQUE_REDELIVERY_SECONDS}".`,
    `Unset it to look for missed webhooks every ${DEFAULT_REDELIVERY_SECONDS} seconds.`,
  );
}

/** The set-up flow reads the App's permissions from the working folder. One that is there already stays. */
async function offerManifest(packageRoot: string, cwd: string): Promise<void> {
  await copyFile(join(packageRoot, "app.yml"), join(cwd, "app.yml"), constants.COPYFILE_EXCL).catch(
    (error) => {
      if (codeOf(error) !== "EEXIST") throw error;
    },
  );
}
