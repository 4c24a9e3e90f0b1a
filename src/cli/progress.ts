import { duration } from "../publish/format.ts";
import type { RunEvent } from "../run/log.ts";
import { clip } from "../text/clip.ts";
import type { Cli } from "./context.ts";

/** A log that is silent for longer looks like a hang. */
const LONGEST_SILENCE_MS = 30_000;

const timeSince = (start: number) => duration(Date.now() - start);

/**
 * Progress on standard error. When `live`, one line ticks with the phase, its step and the time. Otherwise each has a
 * line of its own. With `brief`, steps show only in that ticking line, or when a log has been silent for long.
 */
export function showProgress(cli: Cli, { live, brief = false }: { live: boolean; brief?: boolean }) {
  const start = Date.now();
  let phase: { label: string; since: number; showsActivity: boolean } | undefined;
  let step: string | undefined;
  let lastLine = start;

  const doing = () => [phase?.label, step].filter(Boolean).join(": ");
  function redraw(): void {
    if (!live) return;
    // A line that wraps could not be erased.
    const room = (process.stderr.columns || 80) - 20;
    const text = doing() && `  … ${clip(doing(), room)}, ${timeSince(start)}`;
    process.stderr.write(`\r\x1b[2K${text}`);
  }
  function line(text: string): void {
    if (live) process.stderr.write("\r\x1b[2K");
    cli.warn(text);
    lastLine = Date.now();
  }
  function tick(): void {
    redraw();
    if (!live && doing() && Date.now() - lastLine >= LONGEST_SILENCE_MS)
      line(`    still at ${doing()} (${timeSince(start)} so far)`);
  }
  const ticker = setInterval(tick, 1000).unref();

  function beginStep(message: string, { stays }: { stays: boolean }): void {
    step = message;
    if (brief) return;
    if (!live) line(`    ${message} (${timeSince(start)} so far)`);
    else if (stays) line(`    ${message}`);
  }
  function showPhase(event: Extract<RunEvent, { round: number }>): void {
    const label = event.round > 1 ? `${event.phase} (round ${event.round})` : event.phase;
    step = undefined;
    if (event.type === "phase_started") {
      // Beside a worker, the base's commands are not what anyone waits for.
      phase = { label, since: Date.now(), showsActivity: event.phase === "verify" };
      if (!live && !brief) line(`  … ${label}`);
      return;
    }
    const time = phase ? `, ${timeSince(phase.since)}` : "";
    if (!brief) line(`  ${event.ok ? "✓" : "✗"} ${label}: ${event.detail}${time}`);
    phase = undefined;
  }
  function show(event: RunEvent): void {
    switch (event.type) {
      case "run_started":
        if (!brief) line(`${event.name}: ${event.mode} with ${event.engine}`);
        break;
      case "warning":
        if (!brief) line(`warning: ${event.message}`);
        break;
      case "waiting":
        if (event.message) line(`    waiting: ${event.message}`);
        break;
      case "progress":
        beginStep(event.message, { stays: true });
        break;
      case "activity":
        if (!phase || phase.showsActivity) beginStep(event.message, { stays: false });
        break;
      case "phase_started":
      case "phase_finished":
        showPhase(event);
        break;
    }
  }

  return {
    onEvent(event: RunEvent) {
      // In a terminal, `dangeresque logs --follow` shows those.
      if (event.type === "step") return;
      show(event);
      redraw();
    },
    /** A line of the caller's own, which the ticking line makes room for. */
    say(text: string) {
      line(text);
      redraw();
    },
    timeSoFar: () => timeSince(start),
    close() {
      clearInterval(ticker);
      phase = undefined;
      step = undefined;
      redraw();
    },
  };
}

/** Aborted by Ctrl-C and its like, which then no longer end this process. */
export function untilStopped(): AbortSignal {
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop.abort());
  return stop.signal;
}
