import type { Program } from "./programs.ts";

const NAMES =
  /^(\.env(\..+)?|id_(rsa|dsa|ecdsa|ed25519)|[._]netrc|\.pgpass|\.pypirc|\.git-credentials|\.?credentials\.json|.+\.(key|p12|pfx|jks|keystore|tfstate))$/;
const PLACES =
  /(^|\/)(\.(ssh|gnupg)(\/|$)|\.aws\/credentials$|\.kube\/config$|\.docker\/config\.json$|\.codex\/auth\.json$|\.config\/gh\/)/;
const HARMLESS = /\.(example|sample|template|tmpl|dist|defaults?|schema|test|pub|md|[cm]?[jt]s)(\.|$)/;

/** Whether a file of this name usually holds credentials. */
export function isSensitive(path: string): boolean {
  const lower = path.toLowerCase();
  const name = lower.slice(lower.lastIndexOf("/") + 1);
  return (NAMES.test(name) || PLACES.test(lower)) && !HARMLESS.test(name);
}

/** Programs whose arguments are files that they show, copy or change. `echo .env >> .gitignore` is none. */
const OPENS_FILES =
  /^(cat|tac|head|tail|less|more|nl|od|xxd|strings|base64|cp|mv|ln|install|tee|touch|truncate|scp|rsync|tar|zip|source|\.)$/;
/** Their first argument is a pattern or a script. */
const SEARCHES_FILES = /^(e?grep|rg|sed|awk)$/;

/** The files for credentials that a program would read or write. */
export function sensitiveFilesOf(program: Program): string[] {
  return [...program.redirects, ...filesOpenedBy(program)].filter(isSensitive);
}

function filesOpenedBy({ name, args }: Program): string[] {
  const operands = args.filter((arg) => !arg.startsWith("-"));
  if (OPENS_FILES.test(name)) return operands;
  if (SEARCHES_FILES.test(name)) return operands.slice(1);
  return [];
}
