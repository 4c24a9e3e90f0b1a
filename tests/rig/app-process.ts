import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const cli = fileURLToPath(new URL("../../bin/dangeresque.cjs", import.meta.url));

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** One replica of the App: a real `dangeresque serve` on loopback. */
export class AppProcess {
  log = "";
  url = "";
  #child?: ChildProcess;

  constructor(
    private readonly cwd: string,
    private readonly env: Record<string, string>,
  ) {}

  get running() {
    return this.#child !== undefined && this.#child.exitCode === null && this.#child.signalCode === null;
  }

  get webhookUrl() {
    return `${this.url}/api/github/webhooks`;
  }

  /** A restarted replica keeps its address. */
  async start(): Promise<void> {
    const first = !this.url;
    if (first) this.url = `http://127.0.0.1:${await freePort()}`;
    const env = { ...this.env, HOST: "127.0.0.1", PORT: new URL(this.url).port };
    const child = spawn(process.execPath, [cli, "serve"], {
      cwd: this.cwd,
      env,
      stdio: ["ignore", "pipe", "pipe"],
    });
    this.#child = child;
    const start = this.log.length;
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (chunk) => {
        this.log += chunk;
      });
    while (this.running) {
      if (/Listening on/i.test(this.log.slice(start))) return;
      await pause(25);
    }
    // Another test took the port between our look and the App's start.
    if (!first || !/EADDRINUSE|already in use/.test(this.log.slice(start)))
      throw new Error(`"dangeresque serve" ended at once:\n${this.log}`);
    this.url = "";
    return this.start();
  }

  /** The App answers a webhook first and routes it afterwards. */
  async isRouting() {
    if (!this.running) return false;
    const health = await fetch(`${this.url}/healthz`).then(
      (response) => response.json(),
      () => undefined,
    );
    return health ? (health as { routing: number }).routing > 0 : this.running;
  }

  async stop(signal: NodeJS.Signals = "SIGKILL") {
    if (!this.#child || !this.running) return;
    this.#child.kill(signal);
    await once(this.#child, "exit");
  }
}
