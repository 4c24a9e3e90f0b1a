/** Runs tasks of one key in the order they came, and different keys side by side. */
export class Lanes {
  readonly #last = new Map<string, Promise<void>>();

  /** The task must not reject. */
  add(key: string, task: () => Promise<void>): void {
    const done = (this.#last.get(key) ?? Promise.resolve()).then(task).finally(() => {
      if (this.#last.get(key) === done) this.#last.delete(key);
    });
    this.#last.set(key, done);
  }

  get busy(): number {
    return this.#last.size;
  }

  async drained(): Promise<void> {
    while (this.#last.size > 0) await Promise.all(this.#last.values());
  }
}
