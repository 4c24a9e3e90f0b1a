import { createVerify } from "node:crypto";
import { notFound, Refusal } from "./refusal.ts";
import type { Repo } from "./repo.ts";
import type { Credential, Permissions } from "./state.ts";
import type { World } from "./world.ts";

/** Such as `contents:write`. */
export type Need = `${string}:${"read" | "write"}`;

const NEVER_PUBLIC = ["administration", "actions_variables"];

export function authenticate(world: World, header: string | undefined): Credential {
  if (!header) return { kind: "anonymous", user: world.user("ghost") };
  const [scheme = "", value = ""] = header.split(" ");
  const basic = scheme.toLowerCase() === "basic" ? Buffer.from(value, "base64").toString().split(":") : [];
  const token = basic[1] || basic[0] || value;
  if (token.split(".").length === 3) return verifyJwt(world, token);
  const credential = world.tokens.get(token);
  if (!credential || (credential.expiresAt ?? Infinity) <= Date.now())
    throw new Refusal(401, "Bad credentials");
  return credential;
}

function verifyJwt(world: World, token: string): Credential {
  const [header, claims, signature] = token.split(".");
  if (
    !createVerify("RSA-SHA256")
      .update(`${header}.${claims}`)
      .verify(world.keys.publicKey, signature, "base64url")
  ) {
    throw new Refusal(401, "A JSON web token could not be decoded");
  }
  const { iss, exp } = JSON.parse(Buffer.from(claims, "base64url").toString());
  if (Number(iss) !== world.appId) throw new Refusal(401, "Integration not found");
  const left = exp - Date.now() / 1000;
  if (!(left > 0 && left <= 600)) throw new Refusal(401, "'Expiration time' claim ('exp') is not valid");
  return { kind: "app", user: world.appUser };
}

export function normalPermissions(permissions: Permissions): Permissions {
  const entries = Object.entries(permissions).map(([name, level]) => [name.replaceAll("-", "_"), level]);
  return { ...Object.fromEntries(entries), metadata: "read" };
}

export function canWrite(repo: Repo, by: Credential): boolean {
  return ["admin", "maintain", "write"].includes(repo.people[by.user.login]);
}

export function may(repo: Repo, by: Credential, need: Need): boolean {
  const [name, level] = need.split(":");
  const role = by.kind === "user" ? repo.people[by.user.login] : undefined;
  if (name === "administration" && by.kind === "user") return role === "admin";
  if (name === "actions_variables" && by.kind === "user") return canWrite(repo, by);
  if (level === "read" && !repo.private && !NEVER_PUBLIC.includes(name)) return true;
  if (by.kind === "user") {
    if (name === "checks" && level === "write") return false;
    return level === "read"
      ? role !== undefined
      : canWrite(repo, by) || (name === "issues" && role === "triage");
  }
  const held = by.repositories?.includes(repo.id) ? by.permissions?.[name] : undefined;
  return held === "write" || held === level;
}

export function demand(repo: Repo, by: Credential, need: Need): void {
  if (may(repo, by, need)) return;
  if (by.kind === "app") throw new Refusal(401, "Bad credentials");
  if (!may(repo, by, "metadata:read")) throw notFound();
  if (by.kind === "anonymous") throw new Refusal(401, "Requires authentication");
  const holder = by.kind === "user" ? "personal access token" : "integration";
  throw new Refusal(403, `Resource not accessible by ${holder}`, undefined, {
    "x-accepted-github-permissions": need.replace(":", "="),
  });
}
