import type { RunEvent } from "../run/log.ts";

export interface Finding {
  status: "pass" | "warn" | "fail";
  detail: string;
  remedy?: string;
}

export interface Check extends Finding {
  name: string;
}

export const pass = (detail: string): Finding => ({ status: "pass", detail });
export const warn = (detail: string, remedy: string): Finding => ({ status: "warn", detail, remedy });
export const fail = (detail: string, remedy: string): Finding => ({ status: "fail", detail, remedy });

export function isHealthy(checks: Check[], { strict = false } = {}): boolean {
  return checks.every(({ status }) => status === "pass" || (status === "warn" && !strict));
}

export function renderChecks(checks: Check[]): string {
  const width = Math.max(...checks.map(({ name }) => name.length));
  const lines = checks.map(({ name, status, detail, remedy }) => {
    const head = `${status.toUpperCase()}  ${name.padEnd(width)}  `;
    return (
      head + (remedy ? `${detail}\n→ ${remedy}` : detail).replaceAll("\n", `\n${" ".repeat(head.length)}`)
    );
  });
  const count = (status: Check["status"]) => checks.filter((check) => check.status === status).length;
  return `${lines.join("\n")}\n\n${count("pass")} passed, ${count("warn")} with a warning, ${count("fail")} failed.`;
}

/** Whoever waits while the commands are tried. */
export interface Watcher {
  signal: AbortSignal;
  onEvent(event: RunEvent): void;
}
