import pLimit from "p-limit";
import { messageOf } from "../text/problem.ts";
import { type GitHub, orMissing, statusOf } from "./client.ts";

/** From this many people on, one list of the writers is cheaper than a question about each. */
const MANY = 10;

/** A read-only user token may not ask about permissions. Nobody is then known to be a writer. */
const mayNotAsk = (error: unknown) => statusOf(error) === 403 && /push access/i.test(messageOf(error));

/** `author_association` is no access level, so this asks the permission API. */
export async function canWrite({ api, owner, repo }: GitHub, username: string): Promise<boolean> {
  try {
    const answer = await orMissing(api.repos.getCollaboratorPermissionLevel({ owner, repo, username }));
    return answer?.data.permission === "admin" || answer?.data.permission === "write";
  } catch (error) {
    if (mayNotAsk(error)) return false;
    throw error;
  }
}

export async function writersAmong(github: GitHub, logins: string[]): Promise<Set<string>> {
  const people = [...new Set(logins)];
  const listed = people.length > MANY ? await listWriters(github) : undefined;
  if (listed) return new Set(people.filter((login) => listed.has(login)));
  const answers = await pLimit(5).map(people, (login) => canWrite(github, login));
  return new Set(people.filter((_, index) => answers[index]));
}

async function listWriters({ api, owner, repo }: GitHub): Promise<Set<string> | undefined> {
  try {
    const query = { owner, repo, permission: "push", per_page: 100 } as const;
    const people = await api.paginate(api.repos.listCollaborators, query);
    return new Set(people.filter(({ permissions }) => permissions?.push).map(({ login }) => login));
  } catch (error) {
    if (statusOf(error) === 403 || statusOf(error) === 404) return undefined;
    throw error;
  }
}
