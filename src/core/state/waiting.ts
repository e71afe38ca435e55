/** Promises that keep the process alive while they are pending, and can be aborted. */
import { keepAlive, loadAhead, type ModuleName } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";

/** Options of a call that can be given up. */
export interface Abortable {
  /** Aborting it rejects the call with the signal's reason. */
  signal?: AbortSignal;
}

/** Throws the signal's reason if it has been aborted, or an error if it is no signal. */
export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw new MediaError("invalid-argument", `The option "signal" must be an AbortSignal, not ${typeof signal}`);
  }
  signal?.throwIfAborted();
}

/** Callers that wait for a `Value`, each with a `Wish` that says which one. */
export class Waiters<Value = void, Wish = void> {
  readonly #pending = new Set<{ wish: Wish; resolve(value: Value): void; reject(error: unknown): void }>();

  get size(): number {
    return this.#pending.size;
  }

  async add(wish: Wish, { signal }: Abortable = {}): Promise<Value> {
    checkSignal(signal);
    const { promise, resolve, reject } = Promise.withResolvers<Value>();
    const waiter = { wish, resolve, reject };
    const abort = () => {
      this.#pending.delete(waiter);
      reject(signal!.reason);
    };
    const release = keepAlive();
    this.#pending.add(waiter);
    signal?.addEventListener("abort", abort);
    try {
      return await promise;
    } finally {
      signal?.removeEventListener("abort", abort);
      release();
    }
  }

  /** Returns whether anyone was waiting for it. */
  resolve(value: Value, matches: (wish: Wish) => boolean = () => true): boolean {
    const due = [...this.#pending].filter(({ wish }) => matches(wish));
    for (const waiter of due) {
      this.#pending.delete(waiter);
      waiter.resolve(value);
    }
    return due.length > 0;
  }

  /** Returns whether anyone was waiting. */
  reject(error: unknown): boolean {
    const due = [...this.#pending];
    this.#pending.clear();
    for (const waiter of due) waiter.reject(error);
    return due.length > 0;
  }
}

/** Waits until the core and these modules are built. Undefined if they are, so that a warm start loses no turn. */
export function untilBuilt(modules: readonly ModuleName[] = [], options: Abortable = {}): Promise<void> | undefined {
  const building = loadAhead(modules);
  if (!building) return undefined;
  const waiters = new Waiters();
  building.then(() => waiters.resolve());
  return waiters.add(undefined, options);
}
