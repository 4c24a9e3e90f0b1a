import { realpath } from "node:fs/promises";
import { join } from "node:path";
import { changedFiles } from "./diff.ts";
import { readPlainFile } from "./plain-file.ts";
import type { Repository } from "./repository.ts";
import type { Worktree } from "./worktree.ts";

/** What a change stands on: the base, or the published branch with the base merged in. */
export interface Footing {
  base: string;
  commit: string;
  /** The parents of the change's commit. Two when that commit also has to settle a conflicting merge. */
  parents: string[];
}

const MOST_BYTES = 64 * 1024 * 1024;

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
  /** The message for the change's commit. */
  message: string;
  /** Whether the worktree may hold edits that no record knows of. */
  hasLooseEdits = false;
  private readonly repository: Repository;
  private beforeConflict: Position | undefined;
  private reopened: string | undefined;
  private underPublished: string | undefined;

  /** `worktree` must hold `published` if there is one, else `base`. */
  constructor(parts: {
    repository: Repository;
    worktree: Worktree;
    base: string;
    published?: string;
    message: string;
  }) {
    this.message = parts.message;
    this.repository = parts.repository;
    this.worktree = parts.worktree;
    this.published = parts.published;
    this.head = parts.published ?? parts.base;
    this.footing = { base: parts.base, commit: this.head, parents: [this.head] };
  }

  /** The commit that the change is measured against. */
  get reference(): string {
    // The published commit may be this very change, whose review did not finish.
    return this.underPublished ?? this.footing.commit;
  }

  /** Takes up unfinished work. Where it no longer fits, the conflicts stay in the files. */
  async continueFrom(work: string): Promise<void> {
    const { parents, message } = await this.repository.describe(work);
    if (this.published && (await this.repository.git.isAncestor(work, this.published))) {
      if (work === this.published) await this.reopenPublished(parents.at(-1) ?? work);
      return;
    }
    if (parents.join() === this.footing.parents.join())
      return this.moveTo({ footing: this.footing, head: work });
    const [first, merged] = parents;
    // Work that settled a conflict with the base keeps the base as its second parent.
    if (merged && first === this.published && !(await this.repository.git.isAncestor(merged, this.head)))
      return this.moveTo({ footing: (await this.footingOn(merged, first)).footing, head: work });
    this.conflicts = await this.worktree.merge(work, await this.repository.mergeBases(this.head, work));
    await this.commit(message);
  }

  /** Replaces the change with another commit on the same footing. */
  adopt(head: string): Promise<void> {
    return this.moveTo({ footing: this.footing, head });
  }

  /** Commits the files on disk, and returns their tree. */
  async commit(message = this.message, { reword = false } = {}): Promise<string> {
    const [tree, head] = await Promise.all([this.worktree.snapshot(), this.repository.describe(this.head)]);
    const { commit, parents } = this.footing;
    const standsRight = this.head === commit ? parents.length === 1 : head.parents.join() === parents.join();
    const isMisnamed = reword && this.head !== commit && head.message !== message.trim();
    if (tree !== head.tree || !standsRight || isMisnamed)
      this.head = await this.repository.commit(tree, parents, message);
    await this.worktree.pointAt(this.head);
    return tree;
  }

  /** Takes new files out of the change, and off the disk. */
  async leaveOut(paths: string[]): Promise<void> {
    await this.worktree.takeFrom(this.reference, paths);
    await this.commit();
  }

  /** Undoes all edits since the last commit, and returns their paths. */
  async dropEdits(): Promise<string[]> {
    const edits = await changedFiles(this.repository.git, this.head, await this.worktree.snapshot());
    if (edits.length > 0) await this.worktree.checkout(this.head);
    else await this.worktree.pointAt(this.head);
    return edits.map(({ path }) => path);
  }

  /** Moves the change onto a newer base. If that conflicts, nothing moves and the paths are returned. */
  async rebase(base: string): Promise<string[]> {
    if (base === this.footing.base) return [];
    const before = { footing: this.footing, head: this.head };
    const conflicts = await this.carryOnto(base);
    if (conflicts.length > 0) await this.moveTo(before);
    else if (this.reopened) await this.reopenPublished(this.reopened);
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
      const text =
        (await readPlainFile(join(await realpath(this.worktree.path), path), MOST_BYTES))?.text ?? "";
      if (/^<{7} /m.test(text) && /^>{7} /m.test(text)) unresolved.push(path);
    }
    const before = unresolved.length > 0 ? this.beforeConflict : undefined;
    if (before) await this.moveTo(before);
    else if (this.beforeConflict) this.reopened = this.underPublished = undefined;
    this.conflicts = before ? [] : unresolved;
    this.beforeConflict = undefined;
    return { unresolved, undone: before !== undefined };
  }

  /** Puts the worktree back to the change's commit, without what commands generated. */
  async restore(): Promise<void> {
    await this.worktree.checkout(this.head);
    await this.worktree.clean();
  }

  /** Merges another branch in, for a check of both together. Returns the conflicts, if there are any. */
  async mergeIn(other: string): Promise<string[]> {
    const conflicts = await this.worktree.merge(other, await this.repository.mergeBases(this.head, other));
    const commit = await this.repository.commit(
      await this.worktree.snapshot(),
      [this.head, other],
      "Merge for a check",
    );
    await this.moveTo({ footing: { ...this.footing, commit, parents: [commit] }, head: commit });
    return conflicts;
  }

  /** Measures from `parent` on, with the base merged into it as it is into the footing. */
  private async reopenPublished(parent: string): Promise<void> {
    const position = { footing: this.footing, head: this.head };
    this.reopened = parent;
    this.underPublished = (await this.footingOn(this.footing.base, parent)).footing.commit;
    await this.moveTo(position);
  }

  private async moveTo({ footing, head }: Position): Promise<void> {
    this.footing = footing;
    this.head = head;
    await this.worktree.checkout(head);
  }

  private async carryOnto(base: string): Promise<string[]> {
    const { footing: old, head: work } = this;
    const { footing, conflicts } = await this.footingOn(base, this.published);
    await this.moveTo({ footing, head: footing.commit });
    if (work === old.commit) return conflicts;
    const own = await this.worktree.merge(work, [old.commit]);
    await this.commit((await this.repository.describe(work)).message);
    return [...new Set([...conflicts, ...own])];
  }

  private async footingOn(
    base: string,
    published: string | undefined,
  ): Promise<{ footing: Footing; conflicts: string[] }> {
    const { repository, worktree } = this;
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
