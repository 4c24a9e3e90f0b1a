import { stripVTControlCharacters } from "node:util";
import type { Environment } from "../config/environment.ts";
import type { Command } from "../config/schema.ts";
import type { Access } from "../isolation/index.ts";
import { supervise } from "../processes/supervise.ts";
import { withoutTokens } from "../processes/without-tokens.ts";
import type { CommandResult } from "../records/gate-results.ts";
import { shellWord } from "../text/shell-word.ts";

/** Starts one of the repository's commands in a checkout. */
export type Shell = (command: Command, options?: ShellOptions) => Promise<CommandResult>;

interface ShellOptions extends Pick<Surroundings, "onOutput" | "variables" | "lingers"> {
  access?: Access;
  /** More variables, for this command alone. */
  env?: Environment;
  /** For a command that does not end by itself. It is ended by this signal, or by the death of this process. */
  until?: AbortSignal;
}

export interface Surroundings {
  cwd: string;
  env: Environment;
  signal: AbortSignal;
  onSpawn?(pid: number): void;
  redact(text: string): string;
  /** Runs a command line confined. */
  launcher?: string;
  /** It must not outlive this process even for a while. A confined command never does. */
  endsWithUs?: boolean;
  onOutput?(stream: "stdout" | "stderr", chunk: string): void;
  /** Shell assignments. The command's own shell exports them, so they hold in a sandbox too, and can add to a value. */
  variables?: string[];
  /** Whether the command has done its work, and only fails to exit. It is then ended. */
  lingers?(pid: number): boolean;
}

const excerptBytes = 8 * 1024;
/** More is kept than is shown, so that a secret which straddles the cut is still recognised. */
const keptBytes = 4 * excerptBytes;
/** The codes that shells and `timeout` give, for a command that has no failing code of its own. */
const exitCodes = { timeout: 124, stall: 124, missing: 127, abort: 130 };

/** Waits for a line, which is sent once its process group is on record. If we are killed before that, nothing starts. */
const AFTER_THE_SIGNAL = 'read signal && exec /bin/sh -c "$0"';

/** The same, with a watcher that ends the whole group when our end of its input closes. */
const UNTIL_WE_ARE_GONE = [
  "read signal || exit",
  "exec 3<&0",
  "{ trap '' TERM; read line <&3; kill -TERM 0; sleep 2; kill -KILL 0; } >/dev/null 2>&1 &",
  'exec /bin/sh -c "$0" </dev/null 3<&-',
].join("\n");

function startOf(cmd: string, { launcher, endsWithUs }: Surroundings) {
  if (launcher) return { command: launcher, args: [`exec /bin/sh -c ${shellWord(cmd)}`] };
  const script = endsWithUs ? UNTIL_WE_ARE_GONE : AFTER_THE_SIGNAL;
  return { command: "/bin/sh", args: ["-c", script, cmd], input: "\n", holdsInput: endsWithUs };
}

export async function runCommand(command: Command, around: Surroundings): Promise<CommandResult> {
  const { name, cmd, on_failure, timeout_ms } = command;
  const [stdout, stderr] = [new Tail(), new Tail()];
  const script = [...(around.variables ?? []).map((each) => `export ${each};`), cmd].join(" ");
  const started = performance.now();
  const { exitCode, ended } = await supervise({
    ...startOf(script, around),
    cwd: around.cwd,
    env: withoutTokens(around.env),
    timeoutMs: timeout_ms,
    signal: around.signal,
    onSpawn: around.onSpawn,
    lingers: around.lingers,
    onStdout(chunk) {
      stdout.add(chunk);
      around.onOutput?.("stdout", chunk);
    },
    onStderr(chunk) {
      stderr.add(chunk);
      around.onOutput?.("stderr", chunk);
    },
  });
  if (ended === "missing") stderr.add(`/bin/sh could not be started in ${around.cwd}\n`);

  const [out, err] = [stdout.excerpt(around.redact), stderr.excerpt(around.redact)];
  return {
    name,
    cmd,
    on_failure,
    timeout_ms,
    exit_code: ended === "exit" ? exitCode : exitCodes[ended],
    duration_ms: Math.round(performance.now() - started),
    stdout_excerpt: out.text,
    stderr_excerpt: err.text,
    truncated: out.truncated || err.truncated,
    timed_out: ended === "timeout",
    lingered: ended === "stall" || undefined,
  };
}

/** The end of a stream, in constant memory. */
class Tail {
  private text = "";
  private hasDropped = false;

  /** Nothing is encoded here, since nearly all of a long output is dropped. A character is at least one byte. */
  add(chunk: string): void {
    this.text += chunk;
    if (this.text.length <= 2 * keptBytes) return;
    this.text = this.text.slice(-keptBytes);
    this.hasDropped = true;
  }

  excerpt(redact: (text: string) => string): { text: string; truncated: boolean } {
    const bytes = Buffer.from(this.text);
    const kept = bytes.subarray(-keptBytes).toString();
    // Colour codes go first, since one in the middle of a secret would hide it.
    const clean = Buffer.from(redact(stripVTControlCharacters(kept)));
    let start = Math.max(0, clean.length - excerptBytes);
    while (isContinuationByte(clean[start] ?? 0)) start++;
    const truncated = start > 0 || this.hasDropped || bytes.length > keptBytes;
    return { text: clean.toString("utf8", start), truncated };
  }
}

function isContinuationByte(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

export function outputOf({ stdout_excerpt, stderr_excerpt }: CommandResult): string {
  return [stdout_excerpt, stderr_excerpt]
    .map((text) => text.trim())
    .filter(Boolean)
    .join("\n");
}

/** Such as "exited with 1". */
export function howItFailed({
  timed_out,
  timeout_ms,
  exit_code,
  tests_failed,
  lingered,
}: CommandResult): string {
  if (timed_out) return `ran past its ${timeout_ms} ms`;
  if (lingered) return "did not exit after its last test, and was ended";
  return `exited with ${exit_code}${tests_failed ? ", but tests failed" : ""}`;
}
