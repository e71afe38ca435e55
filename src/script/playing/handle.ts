/** What `play()` returns. It checks what it is given, keeps what a script can read, and leaves the rest to a deck. */
import { FASTEST, Handlers, SLOWEST, type Subscription, Timer } from "../../core/kit.ts";
import type { PlayBin } from "../../playback/play_bin.ts";
import { MediaError } from "../../values/errors.ts";
import { type Time, toSeconds } from "../../values/time.ts";
import type { Input } from "../inputs/input.ts";
import type { MediaInput } from "../inputs/media_input.ts";
import { BOOLEAN, numberFrom, oneOf, TIME, VOLUME } from "../options.ts";
import { type Warnable, warnerFor } from "../warnings.ts";
import type { Deck, DeckOptions } from "./deck.ts";
import type { Entry, Lineup } from "./lineup.ts";
import type { Attendant, Change, Insides } from "./insides.ts";
import type { Playback, PlayingItem } from "./playback.ts";

export const RATE = numberFrom(SLOWEST, FASTEST);
const EVENT = oneOf(["item", "tags", "state", "cue"]);
const PROGRESS_MILLISECONDS = 100;
const FADE_STEP_MILLISECONDS = 10;
/** The next item would meet these too. */
const OUTPUT_FAULTS: readonly string[] = ["no-audio-output", "no-video-output", "window-closed", "display-lost"];

/** All that a playback is made of. */
export interface Plan extends DeckOptions, Warnable {
  readonly player: PlayBin;
  readonly lineup: Lineup;
  readonly signal: AbortSignal | undefined;
  readonly controls?: boolean;
  /** Each is loaded only if it is wanted, and is disposed with the playback. */
  readonly attendants: readonly Promise<Attendant>[];
  makeDeck(listener: ConstructorParameters<typeof Deck>[3]): Deck;
  onProgress?(position: number, duration: number | undefined): void;
  onError?(error: MediaError, input: MediaInput): void;
}

export class Handle extends Promise<void> implements Playback {
  readonly #outcome: Omit<PromiseWithResolvers<void>, "promise">;
  readonly #handlers = new Handlers();
  readonly #progress = new Timer();
  readonly #fading = new Timer();
  readonly #abort = () => this.#end("stopped", [this.#plan!.signal!.reason]);
  /** Those who wait for the item to reach a position, each to be told how far it got. */
  readonly #watchers = new Set<(position: number) => void>();
  #plan: Plan | undefined;
  /** While the player's code is being loaded. Calls wait for it, and settings are noted. */
  #loading: Promise<void> | undefined;
  #early: { volume?: number; muted?: boolean; rate?: number } = {};
  /** Undefined once it is over. */
  #deck: Deck | undefined;
  #closed: Promise<void> | undefined;
  #state: Playback["state"] = "loading";
  #entry: Entry | undefined;
  #item: PlayingItem | undefined;
  #last: { position?: number; duration?: number } = {};
  #endFade: (() => void) | undefined;
  #buffered = 100;
  readonly #attendants: Disposable[] = [];

  /** What `then` makes of it is a plain promise. */
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  /** It rejects with whatever `makePlan` throws. */
  constructor(makePlan: () => Plan | Promise<Plan>) {
    let outcome!: Omit<PromiseWithResolvers<void>, "promise">;
    super((resolve, reject) => outcome = { resolve, reject });
    this.#outcome = outcome;
    try {
      const plan = makePlan();
      if (!(plan instanceof Promise)) this.#start(this.#plan = plan);
      else this.#loading = plan.then((plan) => this.#startLate(plan)).catch((error) => this.#end("failed", [error]));
    } catch (error) {
      this.#end("failed", [error]);
    }
  }

  /** What the controls, the media keys and the command need of a playback, beyond what a script gets. */
  static insidesOf(playback: Playback): Insides | undefined {
    const handle = playback as Handle;
    const [plan, deck] = [handle.#plan, handle.#deck];
    return plan && deck && {
      playback,
      player: plan.player,
      heard: () => handle.#entry,
      opened: () => deck.opened,
      hasNeighbour: (direction) => Boolean(handle.#entry && plan.lineup.beside(handle.#entry, direction)),
      buffered: () => handle.#buffered,
      wantsPause: () => deck.wantsPause,
      notify: (text) => void handle.#handlers.call(["notice"], [text]),
      onNotice: (handler) => handle.#handlers.add("notice", handler),
      onChange: (handler) => handle.#handlers.add("change", handler),
    };
  }

  get state(): Playback["state"] {
    return this.#state;
  }

  get item(): PlayingItem | undefined {
    return this.#item;
  }

  get position(): number | undefined {
    return this.#deck?.position ?? this.#last.position;
  }

  get duration(): number | undefined {
    return this.#deck?.duration ?? this.#last.duration;
  }

  get volume(): number {
    return this.#plan?.player.volume ?? this.#early.volume ?? 1;
  }

  set volume(value: number) {
    const volume = VOLUME(value, "The volume");
    this.#endFade?.();
    if (this.#loading) this.#early.volume = volume;
    if (this.#deck) this.#plan!.player.volume = volume;
    this.#tell("volume");
  }

  get muted(): boolean {
    return this.#plan?.player.mute ?? this.#early.muted ?? false;
  }

  set muted(value: boolean) {
    const muted = BOOLEAN(value, `"muted"`);
    if (this.#loading) this.#early.muted = muted;
    if (this.#deck) this.#plan!.player.mute = muted;
    this.#tell("volume");
  }

  get rate(): number {
    return this.#plan?.player.get("start-rate") ?? this.#early.rate ?? 1;
  }

  set rate(value: number) {
    if (RATE(value, "The rate") !== this.rate) this.#deck?.setRate(value);
    if (this.#loading) this.#early.rate = value;
    this.#tell("rate");
  }

  async pause(): Promise<void> {
    if (this.#loading) await this.#loading;
    await this.#deck?.setPaused(true);
  }

  async resume(): Promise<void> {
    if (this.#loading) await this.#loading;
    await this.#deck?.setPaused(false);
  }

  async seek(position: Time): Promise<void> {
    const to = TIME(position, "The position");
    if (this.#loading) await this.#loading;
    await this.#deck?.seek(to);
    this.#tell("position");
  }

  async next(): Promise<void> {
    if (this.#loading) await this.#loading;
    await this.#deck?.move(1);
  }

  async previous(): Promise<void> {
    if (this.#loading) await this.#loading;
    await this.#deck?.move(-1);
  }

  add(...inputs: MediaInput[]): void {
    this.#loading?.then(() => this.add(...inputs)).catch((error) => this.#end("failed", [error]));
    if (this.#deck) this.#plan!.lineup.add(inputs);
    this.#deck?.offerNext();
    this.#tell("list");
  }

  async fade(volume: number, duration: Time): Promise<void> {
    if (this.#loading) await this.#loading;
    const [from, to] = [this.volume, VOLUME(volume, "The volume")];
    const length = toSeconds(TIME(duration, "The duration")) * 1000;
    this.#endFade?.();
    if (!this.#deck) return;
    const { promise, resolve } = Promise.withResolvers<void>();
    const end = this.#endFade = () => {
      this.#fading.clear();
      this.#endFade = undefined;
      this.#tell("volume");
      resolve();
    };
    const step = (began: number) => {
      const share = length > 0 ? (performance.now() - began) / length : 1;
      this.#plan!.player.volume = share < 1 ? from + (to - from) * share : to;
      if (share < 1) this.#fading.set(() => step(began), FADE_STEP_MILLISECONDS);
      else end();
    };
    Promise.resolve(this.#deck.loaded).then(() => this.#endFade === end && step(performance.now()));
    await promise;
  }

  async reached(position: Time): Promise<boolean> {
    const wanted = TIME(position, "The position");
    if (this.#loading) await this.#loading;
    while (this.#deck?.loaded) await this.#deck.loaded;
    if (!this.#deck) return (this.#last.position ?? -1) >= toSeconds(wanted);
    const { promise, resolve } = Promise.withResolvers<boolean>();
    const watching = new AbortController();
    const watcher = (got: number) => resolve(got >= toSeconds(wanted));
    this.#watchers.add(watcher);
    // Past the item's end, the player's position is that of the next one.
    if (toSeconds(wanted) <= (this.duration ?? Infinity)) {
      const at = wanted + this.#deck.zero;
      this.#plan!.player.reached(at < 0n ? 0n : at, { signal: watching.signal }).then(
        (passed) => passed && resolve(true),
        () => {},
      );
    }
    try {
      return await promise;
    } finally {
      this.#watchers.delete(watcher);
      watching.abort();
    }
  }

  async stop(): Promise<void> {
    this.#end("stopped");
    await this.#closed;
  }

  on(event: string, handler: (value: never) => void): Subscription {
    return this.#handlers.add(EVENT(event, "The event"), handler);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  #startLate(plan: Plan): void {
    this.#loading = undefined;
    const { volume = plan.player.volume, muted = false, rate = plan.player.get("start-rate") } = this.#early;
    plan.player.set({ volume, mute: muted, "start-rate": rate });
    if (this.#closed) plan.makeDeck(this.#listener()).close();
    else this.#start(this.#plan = plan);
  }

  #start(plan: Plan): void {
    const { player, lineup, signal } = plan;
    const deck = this.#deck = plan.makeDeck(this.#listener());
    const warn = lineup.warn = warnerFor(plan, (thrown) => this.#end("failed", [thrown]));
    player.bus.on("warning", ({ error }) => warn(error));
    for (const loading of plan.attendants) {
      loading.then((attend) => this.#deck && this.#attendants.push(attend(Handle.insidesOf(this)!)))
        .catch((error) => this.#end("failed", [error]));
    }
    player.on("cue", ({ text, start, end }) => {
      const zero = toSeconds(deck.zero);
      this.#handlers.call(["cue"], [{ text, start: Math.max(0, start - zero), end: end - zero }]);
    });
    if (signal?.aborted) return this.#abort();
    signal?.addEventListener("abort", this.#abort);
    if (plan.onProgress) this.#progress.set(() => this.#tellProgress(), PROGRESS_MILLISECONDS);
    deck.move(1);
  }

  #listener(): Parameters<Plan["makeDeck"]>[0] {
    return {
      state: (state) => this.#setState(state),
      begun: (entry) => this.#begin(entry),
      left: (position) => this.#leave(position, position === undefined ? undefined : this.#deck?.duration),
      tagged: () => this.#retag(),
      buffering: (percent) => this.#buffered = percent,
      failed: (error, entry) => this.#fail(error, entry),
      ended: () => this.#end("ended"),
    };
  }

  #tell(change: Change): void {
    if (this.#deck) this.#handlers.call(["change"], [change]);
  }

  #setState(state: Playback["state"]): void {
    if (state === "loading") this.#buffered = 100;
    if (state === this.#state) return;
    this.#state = state;
    this.#handlers.call(["state"], [state]);
  }

  #describe({ index, given: input, input: opened }: Entry): PlayingItem {
    const { title } = opened as Input;
    const { tags } = this.#plan!.player;
    return Object.freeze({ index, input, tags: title && !tags.title ? Object.freeze({ ...tags, title }) : tags });
  }

  #begin(entry: Entry): void {
    this.#last = { duration: this.#deck!.duration };
    this.#item = this.#describe(this.#entry = entry);
    this.#handlers.call(["item"], [this.#item]);
  }

  /** With no position, it was heard to its end. */
  #leave(position: number | undefined, duration = this.#last.duration): void {
    const { stop } = this.#plan!.span;
    const end = Math.min(duration ?? Infinity, stop === undefined ? Infinity : toSeconds(stop));
    this.#last = { position: position ?? (end < Infinity ? end : undefined), duration };
    for (const watcher of this.#watchers) watcher(this.#last.position ?? -1);
  }

  #retag(): void {
    const before = this.#item!.tags;
    const item = this.#item = this.#describe(this.#entry!);
    if (item.tags.title !== before.title || item.tags.artist !== before.artist) this.#handlers.call(["tags"], [item]);
  }

  #tellProgress(): void {
    this.#progress.set(() => this.#tellProgress(), PROGRESS_MILLISECONDS);
    const { position, duration } = this.#deck!;
    try {
      if (position !== undefined) this.#plan!.onProgress!(position, duration);
    } catch (error) {
      this.#end("failed", [error]);
    }
  }

  #fail(error: unknown, { given }: Entry): void {
    const { onError, controls } = this.#plan!;
    if (controls && error instanceof MediaError && error.code === "window-closed") return this.#end("stopped");
    try {
      if (!onError || !(error instanceof MediaError) || OUTPUT_FAULTS.includes(error.code)) throw error;
      onError(error, given);
    } catch (error) {
      this.#end("failed", [error]);
    }
  }

  /** It rejects if there is a reason, which may be any value. */
  #end(state: "ended" | "stopped" | "failed", reason?: [unknown]): void {
    if (this.#closed) return;
    const deck = this.#deck;
    this.#deck = undefined;
    this.#loading = undefined;
    this.#closed = deck?.close() ?? Promise.resolve();
    this.#closed.then(() => reason ? this.#outcome.reject(reason[0]) : this.#outcome.resolve());
    this.#plan?.signal?.removeEventListener("abort", this.#abort);
    for (const attendant of this.#attendants) attendant[Symbol.dispose]();
    this.#progress.clear();
    this.#endFade?.();
    for (const watcher of this.#watchers) watcher(this.#last.position ?? -1);
    this.#setState(state);
  }
}
