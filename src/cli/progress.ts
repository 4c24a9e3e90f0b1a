import type { RunEvent } from "../run/log.ts";
import type { Cli } from "./context.ts";

/** Phase progress on standard error: a line that ticks when `live`, else a line at each start and end. */
export function showProgress(cli: Cli, { live }: { live: boolean }) {
  let current: { label: string; since: number } | undefined;
  const seconds = (since: number) => `${Math.round((Date.now() - since) / 1000)} s`;
  const redraw = () =>
    live &&
    process.stderr.write(`\r\x1b[2K${current ? `  … ${current.label} ${seconds(current.since)}` : ""}`);
  const ticker = live ? setInterval(redraw, 1000) : undefined;
  function line(text: string) {
    if (live) process.stderr.write("\r\x1b[2K");
    cli.warn(text);
  }

  return {
    onEvent(event: RunEvent) {
      // In a terminal, `dangeresque logs --follow` shows the steps.
      if (event.type === "step") return;
      if (event.type === "run_started") line(`${event.name}: ${event.mode} with ${event.engine}`);
      else if (event.type === "warning") line(`warning: ${event.message}`);
      else if (event.type === "waiting") event.message && line(`    waiting: ${event.message}`);
      else if (event.type === "progress") line(`    ${event.message}`);
      else {
        const label = event.round > 1 ? `${event.phase} (round ${event.round})` : event.phase;
        if (event.type === "phase_started") {
          current = { label, since: Date.now() };
          if (!live) line(`  … ${label}`);
        } else {
          line(
            `  ${event.ok ? "✓" : "✗"} ${label}: ${event.detail}${current ? `, ${seconds(current.since)}` : ""}`,
          );
          current = undefined;
        }
      }
      redraw();
    },
    close() {
      clearInterval(ticker);
      current = undefined;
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
