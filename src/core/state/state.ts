/** The four states, and the machine that walks an element from one to another. */
import { keepAlive } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import { didYouMean } from "../../values/suggest.ts";

/** "null" holds nothing, "ready" has no stream, "paused" has its first buffers waiting, and "playing" runs. */
export type State = "null" | "ready" | "paused" | "playing";

/** "async" goes on in the background; "no-preroll" is a live source's success in "paused". */
export type StateChangeReturn = "success" | "async" | "no-preroll" | "failure";

/** One step between neighbouring states. */
export type Transition =
  | "null-to-ready"
  | "ready-to-paused"
  | "paused-to-playing"
  | "playing-to-paused"
  | "paused-to-ready"
  | "ready-to-null";

/** How the latest change of state has come out so far. */
export interface StateReport {
  /** "async" if it is still under way. */
  result: StateChangeReturn;
  /** The state reached. */
  state: State;
  /** The state aimed at, if that is still ahead. */
  pending: State | undefined;
}

const STATES: readonly State[] = ["null", "ready", "paused", "playing"];

/** Orders states, from "null" up. */
export function rank(state: State): number {
  return STATES.indexOf(state);
}

export function checkState(state: State): void {
  if (STATES.includes(state)) return;
  const message = `"${String(state)}" is not one of the states ${STATES.join(", ")}`;
  throw new MediaError("invalid-argument", message + didYouMean(String(state), STATES));
}

export function endsOf(transition: Transition): [from: State, to: State] {
  return transition.split("-to-") as [State, State];
}

/** What a {@link StateMachine} asks of its element. */
export interface StateHost {
  step(transition: Transition): StateChangeReturn;
  /** The element was told to go to the state that it is in. */
  repeat(state: State): StateChangeReturn | undefined;
  changed(oldState: State, newState: State, pending: State | undefined): void;
  asyncStarted(): void;
  asyncEnded(completed: boolean): void;
}

export class StateMachine {
  readonly #host: StateHost;
  #current: State = "null";
  #target: State = "null";
  /** Where the step under way leads. */
  #next: State | undefined;
  #awaiting = false;
  #result: StateChangeReturn = "success";
  #waiters = new Set<() => void>();

  constructor(host: StateHost) {
    this.#host = host;
  }

  get current(): State {
    return this.#current;
  }

  get target(): State {
    return this.#target;
  }

  /** The state that the element is in, or is on its step to. */
  get heading(): State {
    return this.#next ?? this.#current;
  }

  /** Whether a step is running on this very stack. */
  get stepping(): boolean {
    return this.#next !== undefined && !this.#awaiting;
  }

  /** Whether a step has returned "async" and is yet to be completed. */
  get awaiting(): boolean {
    return this.#awaiting;
  }

  get report(): StateReport {
    const pending = this.#next && this.#result !== "failure" ? this.#target : undefined;
    return { result: this.#result, state: this.#current, pending };
  }

  /** What `set` is likely to give, for a caller that has to be answered before it can be called. */
  foresee(target: State): StateChangeReturn {
    if (this.stepping) return "async";
    const isSure = rank(target) < rank("paused") ||
      (!this.#awaiting && rank(this.#current) >= rank("paused") && rank(target) >= rank(this.#current));
    return isSure ? "success" : "async";
  }

  /** Not to be called while it is stepping. */
  set(target: State): StateChangeReturn {
    this.#target = target;
    if (this.#awaiting) return rank(target) >= rank(this.#next!) ? this.#result : this.#abandon();
    if (target !== this.#current) return this.#walk();

    const earlier = this.#result === "failure" ? "success" : this.#result;
    return this.#take(target, () => this.#host.repeat(target) ?? earlier) ? this.#walk() : this.#result;
  }

  /** Completes the step that returned "async", and walks on. */
  complete(): void {
    if (!this.#awaiting) return;
    this.#awaiting = false;
    const reached = this.#next!;
    // GStreamer's order: a preroll is done after "paused" is reached, and before "playing" is.
    if (reached === "playing") {
      this.#take(reached, () => (this.#host.asyncEnded(true), "success"));
    } else {
      this.#arrive(reached, "success");
      this.#host.asyncEnded(true);
    }
    this.#walk();
  }

  /** Falls back to "paused", and awaits `next` as if a step to it had returned "async". */
  lose(next: State): void {
    if (this.#next || rank(this.#current) < rank("paused")) return;
    const before = this.#current;
    this.#current = "paused";
    this.#await(next);
    if (before !== "paused") this.#host.changed(before, "paused", this.#target);
  }

  /** An error has come, so the step under way may never complete. */
  fail(): void {
    if (!this.#awaiting) return;
    this.#result = "failure";
    this.#settle();
  }

  /** Resolves when no change is under way, or after `timeout` nanoseconds. */
  async wait(timeout: bigint | undefined): Promise<StateReport> {
    if (this.#result !== "async" || timeout === 0n) return this.report;
    const release = keepAlive();
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#waiters.add(resolve);
    const timer = timeout === undefined ? undefined : setTimeout(resolve, Math.min(Number(timeout) / 1e6, 2 ** 31 - 1));
    await promise;
    if (timer) clearTimeout(timer);
    this.#waiters.delete(resolve);
    release();
    return this.report;
  }

  /** Turns back from an unfinished step, as if it had been completed. */
  #abandon(): StateChangeReturn {
    const from = this.#next!;
    this.#awaiting = false;
    if (rank(from) < rank(this.#current)) this.#arrive(from, "success");
    if (this.#step(from)) this.#walk();
    if (!this.#awaiting) this.#host.asyncEnded(false);
    return this.#result;
  }

  #walk(): StateChangeReturn {
    while (!this.#next && this.#current !== this.#target && this.#step(this.#current));
    if (this.#result !== "async") this.#settle();
    return this.#result;
  }

  #step(from: State): boolean {
    const to = STATES[rank(from) + (rank(this.#target) > rank(from) ? 1 : -1)];
    return this.#take(to, () => this.#host.step(`${from}-to-${to}` as Transition));
  }

  /** Returns whether `to` was reached. */
  #take(to: State, step: () => StateChangeReturn): boolean {
    this.#next = to;
    let result: StateChangeReturn = "failure";
    try {
      result = step();
    } finally {
      this.#next = undefined;
    }
    if (result === "failure") {
      this.#target = this.#current;
      this.#result = result;
      this.#settle();
      return false;
    }
    // On the way down past "paused" there is no point in prerolling.
    if (result === "async" && rank(this.#target) >= rank(to)) {
      this.#await(to);
      return false;
    }
    this.#arrive(to, result === "async" ? "success" : result);
    return true;
  }

  #await(next: State): void {
    this.#next = next;
    this.#awaiting = true;
    this.#result = "async";
    this.#host.asyncStarted();
  }

  #arrive(state: State, result: StateChangeReturn): void {
    const before = this.#current;
    this.#current = state;
    this.#next = undefined;
    this.#result = result;
    if (before !== state) this.#host.changed(before, state, state === this.#target ? undefined : this.#target);
  }

  #settle(): void {
    for (const resolve of this.#waiters) resolve();
  }
}
