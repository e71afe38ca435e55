import assert from "node:assert/strict";
import { MediaError } from "../../src/values/errors.ts";

/** Repeatable choices for property tests. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** A whole number from 0 up to, but not including, `limit`. */
  below(limit: number): number {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor(this.#state / 2 ** 32 * limit);
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** One to `most` results of `make`. */
  several<T>(most: number, make: () => T): T[] {
    return Array.from({ length: 1 + this.below(most) }, make);
  }
}

/** Feeds `parse` random strings of `pieces`: it must accept some, and refuse the rest with a column. */
export function checkArbitraryInput(prefix: string, pieces: readonly string[], parse: (text: string) => void): void {
  const random = new Random(7);
  let accepted = 0;
  for (let round = 0; round < 5000; round++) {
    const text = prefix + random.several(9, () => random.pick(pieces)).join("");
    try {
      parse(text);
      accepted++;
    } catch (error) {
      assert.ok(error instanceof MediaError && /column \d+/.test(error.message), `${text}: ${error}`);
    }
  }
  assert.ok(accepted > 50, `only ${accepted} inputs were accepted`);
}
