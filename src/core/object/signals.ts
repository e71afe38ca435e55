/** Declaring signals, and calling their handlers. */
import { reportUncaught } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import { asHandler } from "../state/commands.ts";

/** Call it, or dispose it, to stop listening. */
export type Subscription = (() => void) & Disposable;

/** A signal whose handlers get `Arguments`. */
export interface Signal<Arguments extends unknown[] = unknown[]> {
  readonly summary: string;
  /** For the type checker alone. */
  readonly arguments?: Arguments;
}

/** Signals by name. */
export type Signals = Readonly<Record<string, Signal>>;

export function signal<Arguments extends unknown[] = []>(summary: string): Signal<Arguments> {
  return { summary };
}

export function subscription(cancel: () => void): Subscription {
  return Object.assign(() => cancel(), { [Symbol.dispose]: () => cancel() });
}

/** Runs an application's handler. What it throws is an uncaught error, and does not unwind through the library. */
export function guarded<Result>(call: () => Result): Result | undefined {
  try {
    return asHandler(call);
  } catch (error) {
    reportUncaught(error);
  }
}

/** Throws unless `handler` can be called. */
export function checkHandler(handler: unknown, what: string): void {
  if (typeof handler !== "function") {
    throw new MediaError("invalid-argument", `The handler of ${what} must be a function, not ${typeof handler}`);
  }
}

interface Entry {
  readonly name: string;
  readonly handler: (...values: never[]) => unknown;
}

/** Handlers by name, called in the order in which they were added. */
export class Handlers {
  readonly #entries = new Set<Entry>();

  add(name: string, handler: Entry["handler"]): Subscription {
    checkHandler(handler, `"${name}"`);
    const entry = { name, handler };
    this.#entries.add(entry);
    return subscription(() => this.#entries.delete(entry));
  }

  has(name: string): boolean {
    for (const entry of this.#entries) if (entry.name === name) return true;
    return false;
  }

  /** Calls the handlers of any of `names`, and returns the last result that is not `undefined`. */
  call(names: readonly string[], values: readonly unknown[]): unknown {
    let result: unknown;
    for (const entry of [...this.#entries]) {
      if (!names.includes(entry.name) || !this.#entries.has(entry)) continue;
      result = guarded(() => entry.handler(...values as never[])) ?? result;
    }
    return result;
  }
}
