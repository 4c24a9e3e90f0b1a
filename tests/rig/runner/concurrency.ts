export interface ConcurrencySetting {
  group: string;
  queue?: "single" | "max";
  "cancel-in-progress"?: boolean;
}

interface Member {
  cancel(): void;
  admit(): void;
}

const LONGEST_QUEUE = 100;

/** GitHub's concurrency groups. The first member of a group runs and the others wait. */
export class ConcurrencyGroups {
  #groups = new Map<string, Member[]>();

  /** Resolves when it is the caller's turn or `signal` aborts, with the function that leaves the group. */
  async enter(setting: string | ConcurrencySetting | undefined, signal: AbortSignal, cancel: () => void) {
    if (!setting || signal.aborted) return () => {};
    const options = typeof setting === "string" ? { group: setting } : setting;
    const key = options.group.toLowerCase();
    const members = this.#groups.get(key) ?? [];
    this.#groups.set(key, members);

    if (options.queue !== "max") for (const waiting of members.slice(1)) waiting.cancel();
    if (options["cancel-in-progress"]) members[0]?.cancel();
    if (members.length > LONGEST_QUEUE) {
      cancel();
      return () => {};
    }

    const member: Member = { cancel, admit() {} };
    members.push(member);
    if (members.length > 1)
      await new Promise<void>((resolve) => {
        member.admit = resolve;
        signal.addEventListener("abort", () => resolve(), { once: true });
      });
    return () => {
      members.splice(members.indexOf(member), 1);
      members[0]?.admit();
    };
  }
}
