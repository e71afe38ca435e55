import { takeEventsNow } from "../../ffi/mod.ts";
import type { Abortable } from "../core/kit.ts";
import { admit, type Turn } from "./admission.ts";
import type { Input } from "./inputs/input.ts";
import { closeWhenCollected, Reading } from "./reading.ts";
import type { Warnable } from "./warnings.ts";

/** Runs `samples` from the first `next()` on, when its turn has come, and frees the reading however the loop ends. */
export function iterate<Item>(
  input: Input,
  options: Abortable & Warnable,
  samples: (reading: Reading) => AsyncIterable<Item>,
): AsyncIterableIterator<Item> {
  const left = new AbortController();
  let reading: Reading | undefined;
  let turn: Turn | undefined;
  const close = () => reading ? reading[Symbol.asyncDispose]() : input.close?.();

  async function* run(): AsyncGenerator<Item, void> {
    try {
      turn = await admit("loop", input, options.signal, left.signal);
      left.signal.throwIfAborted();
      closeWhenCollected(generator, reading = new Reading(input, options));
      for await (const item of samples(reading)) {
        turn.isResting = true;
        yield item;
        turn.isResting = false;
      }
      // A busy loop can take the last sample before the warnings that came ahead of it have been dispatched.
      takeEventsNow();
      reading.throwIfAborted();
    } catch (error) {
      if (!left.signal.aborted) throw error;
    } finally {
      await close();
      turn?.[Symbol.dispose]();
    }
  }
  const generator = run();
  return {
    next: () => generator.next(),
    // A generator's own return() would wait for a next() that is under way, which may be for ever.
    async return() {
      left.abort();
      await close();
      return await generator.return();
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
