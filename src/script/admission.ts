/**
 * Calls that end by themselves take turns, so that thousands at once need no more threads, files or memory than a few.
 * Each kind of call has a lobby of its own, and so has each server: a call then waits only for others like it.
 */
import { files } from "../../ffi/mod.ts";
import { uriScheme, uriToPath } from "../values/uri.ts";
import type { Input } from "./inputs/input.ts";

const CORES = navigator.hardwareConcurrency;

/** How many calls of each kind run at once. A loop's decoder and a conversion's encoder use several cores each. */
const PLACES = { brief: 2 * CORES, encode: CORES + 1, loop: CORES + 1, convert: Math.max(2, CORES >> 1) };
const PLACES_AT_SERVER = Math.max(8, 2 * CORES);
/** While calls wait, those inside are looked at every so many milliseconds. */
const PATROL = 15;
/**
 * After this many looks a server counts as slow or live, and a loop that was resting at each as one that its caller holds
 * up. Others then go ahead. A caller that may be waiting for a picture to be encoded is keeping the cores busy.
 */
const PATIENCE = { server: 16, reader: 4, encodingReader: 130 };
const CALLS_IN_ONE_GO = 500;
/** FFmpeg gains nothing from more. */
const MOST_CORES_FOR_ONE = 15;
const [FILE_TYPE, REGULAR_FILE] = [0o170000, 0o100000];

type Kind = keyof typeof PLACES;

const lobbies = new Map<string, Lobby>();
/** One listener for each signal, however many calls share it. */
const waitingOn = new WeakMap<AbortSignal, Set<(reason: unknown) => void>>();

/** Returns what ends the watch. */
function onAbort(signal: AbortSignal, giveUp: (reason: unknown) => void): () => void {
  if (!waitingOn.has(signal)) {
    const calls = new Set<typeof giveUp>();
    waitingOn.set(signal, calls);
    signal.addEventListener("abort", () => calls.forEach((call) => call(signal.reason)), { once: true });
  }
  waitingOn.get(signal)!.add(giveUp);
  return () => waitingOn.get(signal)!.delete(giveUp);
}

class Lobby {
  readonly #name: string;
  readonly #places: number;
  readonly #inside = new Set<Turn>();
  readonly #waiting = new Map<Turn, () => void>();
  #patrol: ReturnType<typeof setInterval> | undefined;

  constructor(name: string, places: number) {
    this.#name = name;
    this.#places = places;
  }

  get size(): number {
    return this.#inside.size;
  }

  /** Gives a promise if the call has to wait. */
  enter(turn: Turn, signals: AbortSignal[]): Promise<void> | undefined {
    if (this.#inside.size < this.#places) return void this.#inside.add(turn);
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const watches = signals.map((signal) => onAbort(signal, (reason) => (this.leave(turn), reject(reason))));
    this.#waiting.set(turn, () => (watches.forEach((end) => end()), resolve()));
    this.#patrol ??= setInterval(() => {
      for (const turn of this.#inside) if (turn.hasOutstayed()) this.leave(turn);
    }, PATROL);
    return promise;
  }

  leave(turn: Turn): void {
    this.#waiting.delete(turn);
    if (this.#inside.delete(turn)) {
      const [[next, admitted] = []] = this.#waiting;
      if (next && this.#waiting.delete(next)) this.#inside.add(next);
      admitted?.();
      if (this.#inside.size === 0) lobbies.delete(this.#name);
    }
    if (this.#waiting.size > 0 || this.#patrol === undefined) return;
    clearInterval(this.#patrol);
    this.#patrol = undefined;
  }
}

/** A call's place. Disposing of it lets the next call in. */
export class Turn implements Disposable {
  /** Whether the call is waiting for its caller, who may never come back. */
  isResting = false;
  readonly #lobby: Lobby | undefined;
  readonly #isRemote: boolean;
  #looks = 0;

  constructor(lobby?: Lobby, isRemote = false) {
    this.#lobby = lobby;
    this.#isRemote = isRemote;
  }

  /** Takes one look. If so, it is to give way to those that wait, though it goes on running. */
  hasOutstayed(): boolean {
    this.#looks = this.#isRemote || this.isResting ? this.#looks + 1 : 0;
    return this.#looks >= PATIENCE[this.#isRemote ? "server" : lobbies.has("encode") ? "encodingReader" : "reader"];
  }

  [Symbol.dispose](): void {
    this.#lobby?.leave(this);
  }
}

/** A pipe or a device gives its bytes when it likes. Whatever cannot be looked at will fail soon enough. */
function mayWait(uri: string): boolean {
  try {
    return ((files().status(uriToPath(uri))?.mode ?? REGULAR_FILE) & FILE_TYPE) !== REGULAR_FILE;
  } catch {
    return false;
  }
}

/** Waits until a call may begin. One that reads a stream or a live source goes at that pace, and takes no place. */
export async function admit(
  kind: Kind,
  input: Input | undefined,
  ...given: (AbortSignal | undefined)[]
): Promise<Turn> {
  const signals = given.filter((signal) => signal !== undefined);
  if (input?.raw || input?.capture || input?.forget) return new Turn();
  for (const signal of signals) signal.throwIfAborted();
  const scheme = input && uriScheme(input.uri);
  const server = scheme === "file" || scheme === "appsrc" ? undefined : input?.uri.split("/", 3).join("/");
  const name = server ? `${kind} ${server}` : kind;
  if (!lobbies.has(name)) lobbies.set(name, new Lobby(name, server ? PLACES_AT_SERVER : PLACES[kind]));
  const lobby = lobbies.get(name)!;
  const turn = new Turn(lobby, Boolean(server));
  await lobby.enter(turn, signals);
  if (scheme === "file" && mayWait(input!.uri)) turn[Symbol.dispose]();
  return turn;
}

let rush: { calls: number; gate?: Promise<void> } | undefined;

/** Even joining a line takes time. Of calls that are made in one go, each few hundred wait for a turn of the event loop. */
export function pace(): Promise<void> | undefined {
  if (!rush) queueMicrotask(() => rush = undefined);
  rush ??= { calls: 0 };
  if (++rush.calls % CALLS_IN_ONE_GO === 0) {
    rush.gate = Promise.resolve(rush.gate).then(() => new Promise((resolve) => setTimeout(resolve)));
  }
  return rush.gate;
}

/** The cores that a decoder may count on, with the calls that are running now. */
export function coresForOne(): number {
  const running = (lobbies.get("brief")?.size ?? 0) + (lobbies.get("loop")?.size ?? 0);
  return Math.min(Math.max(Math.floor(CORES / Math.max(running, 1)), 1), MOST_CORES_FOR_ONE);
}
