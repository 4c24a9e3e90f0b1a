import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Repository } from "./repository.ts";
import type { Worktree } from "./worktree.ts";

/** What a change stands on: the base, or the published branch with the base merged in. */
export interface Footing {
  base: string;
  commit: string;
  /** The parents of the change's commit. Two when that commit also has to settle a conflicting merge. */
  parents: string[];
}

interface Position {
  footing: Footing;
  head: string;
}

/**
 * One run's work, always a single commit on its footing. Whatever a worker committed on the way is folded in,
 * so no commit that the gates did not see is ever pushed, and a published branch only moves forward.
 */
export class Change {
  readonly worktree: Worktree;
  readonly published: string | undefined;
  footing: Footing;
  head: string;
  /** Paths that hold conflict markers for the worker to resolve. */
  conflicts: string[] = [];
  private readonly repository: Repository;
  private beforeConflict: Position | undefined;

  /** `worktree` must hold `published` if there is one, else `base`. */
  constructor(parts: { repository: Repository; worktree: Worktree; base: string; published?: string }) {
    this.repository = parts.repository;
    this.worktree = parts.worktree;
    this.published = parts.published;
    this.head = parts.published ?? parts.base;
    this.footing = { base: parts.base, commit: this.head, parents: [this.head] };
  }

  /** Takes up unfinished work. Where it no longer fits, the conflicts stay in the files. */
  async continueFrom(work: string): Promise<void> {
    const { parents, message } = await this.repository.describe(work);
    if (parents.join() === this.footing.parents.join())
      return this.moveTo({ footing: this.footing, head: work });
    this.conflicts = await this.worktree.merge(work, await this.repository.mergeBases(this.head, work));
    await this.commit(message);
  }

  /** Commits the files on disk, and returns their tree. */
  async commit(message: string): Promise<string> {
    const [tree, head] = await Promise.all([this.worktree.snapshot(), this.repository.describe(this.head)]);
    const { commit, parents } = this.footing;
    const standsRight = this.head === commit ? parents.length === 1 : head.parents.join() === parents.join();
    if (tree !== head.tree || !standsRight) this.head = await this.repository.commit(tree, parents, message);
    await this.worktree.pointAt(this.head);
    return tree;
  }

  /** Moves the change onto a newer base. If that conflicts, nothing moves and the paths are returned. */
  async rebase(base: string): Promise<string[]> {
    if (base === this.footing.base) return [];
    const before = { footing: this.footing, head: this.head };
    const conflicts = await this.carryOnto(base);
    if (conflicts.length > 0) await this.moveTo(before);
    return conflicts;
  }

  /** Moves the change onto `base` with its conflicts left in the files. */
  async openConflict(base: string): Promise<void> {
    this.beforeConflict = { footing: this.footing, head: this.head };
    this.conflicts = await this.carryOnto(base);
  }

  /** The paths that still hold markers. If there are any, the change goes back to its old base where it can. */
  async closeConflict(): Promise<{ unresolved: string[]; undone: boolean }> {
    const unresolved: string[] = [];
    for (const path of this.conflicts) {
      const text = await readFile(join(this.worktree.path, path), "utf8").catch(() => "");
      if (/^<{7} /m.test(text) && /^>{7} /m.test(text)) unresolved.push(path);
    }
    const before = unresolved.length > 0 ? this.beforeConflict : undefined;
    if (before) await this.moveTo(before);
    this.conflicts = before ? [] : unresolved;
    this.beforeConflict = undefined;
    return { unresolved, undone: before !== undefined };
  }

  /** Puts the worktree back to the change's commit, without what commands generated. */
  async restore(): Promise<void> {
    await this.worktree.checkout(this.head);
    await this.worktree.clean();
  }

  private async moveTo({ footing, head }: Position): Promise<void> {
    this.footing = footing;
    this.head = head;
    await this.worktree.checkout(head);
  }

  private async carryOnto(base: string): Promise<string[]> {
    const { footing: old, head: work } = this;
    const { footing, conflicts } = await this.footingOn(base);
    await this.moveTo({ footing, head: footing.commit });
    if (work === old.commit) return conflicts;
    const own = await this.worktree.merge(work, [old.commit]);
    await this.commit((await this.repository.describe(work)).message);
    return [...new Set([...conflicts, ...own])];
  }

  private async footingOn(base: string): Promise<{ footing: Footing; conflicts: string[] }> {
    const { published, repository, worktree } = this;
    const on = (commit: string) => ({ footing: { base, commit, parents: [commit] }, conflicts: [] });
    if (!published) return on(base);
    const bases = await repository.mergeBases(published, base);
    if (bases.includes(base)) return on(published);

    await worktree.checkout(published);
    const conflicts = await worktree.merge(base, bases);
    const merged = await repository.commit(
      await worktree.snapshot(),
      [published, base],
      "Merge the base branch",
    );
    return conflicts.length > 0
      ? { footing: { base, commit: merged, parents: [published, base] }, conflicts }
      : on(merged);
  }
}
