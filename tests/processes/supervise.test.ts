import { spawnSync } from "node:child_process";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import { type Supervision, supervise } from "../../src/processes/supervise.ts";

async function sh(script: string, options: Partial<Supervision> = {}) {
  let output = "";
  const result = await supervise({
    ...{ command: "sh", args: ["-c", script], cwd: tmpdir(), env: { PATH: process.env.PATH } },
    ...{ timeoutMs: 150_000, signal: new AbortController().signal, ...options },
    onStdout(chunk) {
      output += chunk;
      options.onStdout?.(chunk);
    },
  });
  return { ...result, output };
}

/** A zombie has ended; only its parent has not collected it. */
function isRunning(pid: number | string): boolean {
  const stat = spawnSync("sh", [
    "-c",
    `cut -d' ' -f3 /proc/${Number(pid)}/stat || ps -o stat= -p ${Number(pid)}`,
  ]);
  return /^[^ZX\s]/.test(String(stat.stdout).trim());
}
const expectEnded = (pid: number | string) =>
  expect.poll(() => isRunning(pid), { timeout: 30_000 }).toBe(false);

test("passes input in, and output and the exit code out, with characters whole", async () => {
  const input = "修复🙂".repeat(50_000);
  expect(await sh("cat; exit 3", { input })).toEqual({ exitCode: 3, ended: "exit", output: input });
});

test("a command may ignore its input, die of a signal, or have a deadline of years", async () => {
  expect(await sh("sleep 0.05", { input: "x".repeat(1e6), timeoutMs: 1e12 })).toMatchObject({
    exitCode: 0,
    ended: "exit",
  });
  expect(await sh("kill -9 $$")).toMatchObject({ exitCode: 137, ended: "exit" });
});

test("tells a missing command, a deadline and silence apart", async () => {
  expect(await sh("", { command: "no-such-program" })).toMatchObject({ exitCode: 127, ended: "missing" });
  expect(await sh("while :; do echo; sleep 0.02; done", { timeoutMs: 100 })).toMatchObject({
    ended: "timeout",
  });
  expect(await sh("sleep 600", { stallMs: 100 })).toMatchObject({ ended: "stall" });
});

test("a child left behind with the pipes open is ended, and does not hold up the result", async () => {
  const { ended, output } = await sh("sleep 600 & echo $!");
  expect(ended).toBe("exit");
  await expectEnded(output);
});

test("an abort ends the whole group, even what ignores SIGTERM", async () => {
  const stop = new AbortController();
  const { ended, output } = await sh("trap '' TERM; sleep 600 & echo $!; wait", {
    signal: stop.signal,
    onStdout: () => stop.abort(),
  });
  expect(ended).toBe("abort");
  await expectEnded(output);
});

test.runIf(process.platform === "linux")("an abort also ends a child in a session of its own", async () => {
  const stop = new AbortController();
  const { output } = await sh("setsid sh -c 'echo $$; exec sleep 600' & wait", {
    signal: stop.signal,
    onStdout: () => stop.abort(),
  });
  await expectEnded(output);
});

test("a daemon that got away with the pipes does not hold up the result", async () => {
  const daemon = `const c = child_process.spawn("sleep", ["600"], { detached: true, stdio: "inherit" }); c.unref(); console.log(String(c.pid))`;
  const { ended, output } = await sh("", { command: process.execPath, args: ["-e", daemon] });
  onTestFinished(() => void process.kill(Number(output)));
  expect(ended).toBe("exit");
});

test("nothing starts after an abort, and nothing outlives a listener that throws", async () => {
  expect(await sh("echo started", { signal: AbortSignal.abort() })).toMatchObject({
    ended: "abort",
    output: "",
  });

  const pids: number[] = [];
  const onStdout = () => {
    throw new Error("No space left on device");
  };
  await expect(sh("echo; sleep 600", { onSpawn: (pid) => pids.push(pid), onStdout })).rejects.toThrow(
    "No space left",
  );
  expect(pids.map(isRunning)).toEqual([false]);
});
