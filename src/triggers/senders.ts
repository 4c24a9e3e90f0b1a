import type { Config } from "../config/schema.ts";
import type { GitHub } from "../github/client.ts";
import { writersAmong } from "../github/writers.ts";

export interface Account {
  login: string;
  type: string;
}

export const isBot = (account: Account) => account.type === "Bot";

const botName = (login: string) => login.toLowerCase().replace(/\[bot\]$/, "");

/**
 * A test for who may trigger and stage, among the given accounts: people with write access, and listed
 * bots. A deleted account may not.
 */
export async function trustAmong(
  github: GitHub,
  accounts: (Account | null | undefined)[],
  { allowedBots }: Pick<Config, "allowedBots">,
): Promise<(account: Account | null | undefined) => boolean> {
  const people = accounts.flatMap((account) => (account && !isBot(account) ? [account.login] : []));
  const writers = await writersAmong(github, people);
  const bots = new Set(allowedBots.map(botName));
  return (account) => {
    if (!account) return false;
    return isBot(account) ? bots.has(botName(account.login)) : writers.has(account.login);
  };
}

export async function isTrusted(
  github: GitHub,
  account: Account | null,
  config: Pick<Config, "allowedBots">,
) {
  return (await trustAmong(github, [account], config))(account);
}
