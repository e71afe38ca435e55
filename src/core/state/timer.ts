/** One timeout at a time. Until it is first set it names none of Deno's timer functions, which take 6 ms to load. */
export class Timer {
  #pending: ReturnType<typeof setTimeout> | undefined;

  /** Takes the place of what was set before. */
  set(run: () => void, milliseconds: number): void {
    this.clear();
    this.#pending = setTimeout(run, milliseconds);
  }

  clear(): void {
    if (this.#pending !== undefined) clearTimeout(this.#pending);
    this.#pending = undefined;
  }
}
