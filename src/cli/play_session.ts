import type { MediaObject } from "../core/kit.ts";
import type { PlayBin } from "../playback/play_bin.ts";
import { MediaError } from "../values/errors.ts";
import { printable } from "../values/text.ts";
import { toNanoseconds } from "../values/time.ts";
import { displayName } from "../values/uri.ts";
import type { Entry } from "../script/playing/lists.ts";

export interface SessionOptions {
  /** In seconds, for each entry. */
  readonly start?: number;
  readonly end?: number;
  readonly loop: boolean;
  readonly subtitles?: string;
  /** An entry has begun, or its title has changed. */
  onTitle(title: string): void;
  onError(error: MediaError): void;
}

/** Takes one player through a list: without gaps where it can, and past the entries that fail. */
export class Session {
  readonly player: PlayBin;
  readonly #entries: readonly Entry[];
  readonly #options: SessionOptions;
  readonly #failed = new Set<number>();
  #index = 0;
  /** The entries that the player has been given to follow the one that is heard. */
  #queued: number[] = [];
  /** Set once the user has left the entry: where to go, or `undefined` to quit. */
  #jump: { to: number | undefined } | undefined;
  #phase: "opening" | "starting" | "started" = "opening";
  #interruptAt: number | undefined;
  #hasBegun = false;
  #buffered = 100;
  #paused = false;
  #rate = 1;
  #title: string | undefined;

  constructor(player: PlayBin, entries: readonly Entry[], options: SessionOptions) {
    this.player = player;
    this.#entries = entries;
    this.#options = options;
    const { start = 0, end } = options;
    player.set({
      "uri-start": toNanoseconds(start, "--start"),
      "uri-end": end === undefined ? -1n : toNanoseconds(end, "--end"),
    });
    player.on("about-to-finish", () => this.#queueNext());
    // An ordinary handler could be given a message of the entry before, once the user has left that.
    player.bus.setSyncHandler((message) => {
      if (message.type === "buffering") this.#buffered = message.percent;
      if (message.type !== "stream-start") return;
      if (this.#hasBegun) this.#advance();
      this.#hasBegun = true;
    });
    player.bus.on("tag", () => this.#announce());
  }

  /** Plays from the entry `first` on. Resolves at the end of the list, or on `quit`, with the entry that it had reached. */
  async run(first: number): Promise<number> {
    for (let index: number | undefined = first; index !== undefined;) {
      try {
        await this.#play(index);
      } catch (error) {
        if (!(error instanceof MediaError)) throw error;
        if (error.code === "window-closed") break;
        await this.#fail(error);
      }
      index = this.#jump ? this.#jump.to : this.#neighbour(this.#index, 1);
    }
    return this.#index;
  }

  /** The percentage of what a download needs before it plays on. */
  get buffered(): number {
    return this.#buffered;
  }

  get paused(): boolean {
    return this.#paused;
  }

  set paused(paused: boolean) {
    this.#paused = paused;
    // A failure also ends the wait in `#play`, which reports it.
    if (this.#phase !== "opening" && !this.#jump) (paused ? this.player.pause() : this.player.play()).catch(() => {});
  }

  get rate(): number {
    return this.#rate;
  }

  /** Rejects, and keeps the old rate, if the media cannot seek. */
  async changeRate(rate: number): Promise<void> {
    const before = this.#rate;
    this.#rate = rate;
    try {
      await this.seekBy(0);
    } catch (error) {
      this.#rate = before;
      throw error;
    }
  }

  async seekBy(seconds: number): Promise<void> {
    if (this.#phase !== "opening" && !this.#jump) await this.#seek((this.player.position ?? 0) + seconds);
  }

  /** Past the last entry is the end. Before the first is its start. */
  skip(step: 1 | -1): void {
    if (this.#jump && this.#jump.to === undefined) return;
    const from = this.#jump?.to ?? this.#index;
    this.#leave(this.#neighbour(from, step) ?? (step < 0 ? from : undefined));
  }

  quit(): void {
    this.#leave(undefined);
  }

  /** Quits at the entry that was opened last, once those before it have been heard. */
  interrupt(): void {
    this.#interruptAt = this.#queued.at(-1);
    if (this.#interruptAt === undefined) this.quit();
  }

  async #play(index: number): Promise<void> {
    const { player } = this;
    const { start } = this.#options;
    player.setState("ready");
    this.#index = index;
    this.#queued = [];
    this.#jump = this.#title = undefined;
    this.#phase = "opening";
    this.#hasBegun = false;
    this.#buffered = 100;
    const entry = this.#entries[index];
    if (entry instanceof MediaError) throw entry;
    player.set({ uri: entry.uri, suburi: this.#options.subtitles });

    const repeatsPart = this.#options.loop && start;
    if (repeatsPart || this.#rate !== 1) await player.pause();
    if (repeatsPart && start >= (player.duration ?? Infinity)) {
      throw new MediaError("invalid-argument", `Cannot repeat ${displayName(entry.uri)}: it ends before --start`);
    }
    if (this.#rate !== 1 && !this.#jump) {
      await this.#seek(start ?? 0).catch((error) => {
        // Radio cannot follow the speed that was chosen for the entry before it.
        if (error.code !== "not-seekable") throw error;
        this.#rate = 1;
      });
    }
    if (this.#jump) return;
    this.#phase = "starting";
    await (this.#paused ? player.pause() : player.play());
    if (this.#jump) return;
    this.#phase = "started";
    this.#announce();
    await player.finished();
  }

  #seek(position: number): Promise<void> {
    return this.player.seek(Math.max(0, position), { rate: this.#rate });
  }

  #leave(to: number | undefined): void {
    this.#jump = { to };
    this.player.setState("ready");
  }

  /** The nearest entry in that direction that has not failed. */
  #neighbour(index: number, step: 1 | -1): number | undefined {
    const { length } = this.#entries;
    for (let tries = 0; tries < length; tries++) {
      index = this.#options.loop ? (index + step + length) % length : index + step;
      if (index < 0 || index >= length) return undefined;
      if (!this.#failed.has(index)) return index;
    }
  }

  #queueNext(): void {
    const index = this.#neighbour(this.#queued.at(-1) ?? this.#index, 1);
    if (index === undefined) return;
    const entry = this.#entries[index];
    if (entry instanceof MediaError) return;
    this.player.set({ uri: entry.uri, suburi: this.#options.subtitles });
    this.#queued.push(index);
  }

  #advance(): void {
    if (this.#queued.length === 0) return;
    this.#index = this.#queued.shift()!;
    if (this.#index === this.#interruptAt) queueMicrotask(() => this.quit());
    this.#buffered = 100;
    this.#title = undefined;
    this.#announce();
  }

  async #fail(error: MediaError): Promise<void> {
    // The player drops a follower that fails, and tells of it once the entries before it have been heard.
    if (this.#queued.length > 0 && error.source && rootOf(error.source) !== this.player) this.#index = this.#queued[0];
    if (error.code === "missing-plugin") {
      // Whoever can install it interrupts when the bus tells of it, and tries this entry again.
      await new Promise((resolve) => setTimeout(resolve));
      if (this.#index === this.#interruptAt) this.quit();
      if (this.#jump) return;
    }
    this.#failed.add(this.#index);
    this.#options.onError(error);
  }

  #announce(): void {
    const entry = this.#entries[this.#index];
    if (this.#phase !== "started" || this.#jump || entry instanceof MediaError) return;
    const { artist, title } = this.player.tags;
    const tagged = title && (artist ? `${artist} - ${title}` : title);
    // Radio's titles change with each song, which says more than a list's name for the station.
    const [first, second] = this.player.duration === undefined ? [tagged, entry.title] : [entry.title, tagged];
    const name = displayName(entry.uri);
    const chosen = first || second || (entry.uri.startsWith("file:") ? name.slice(name.lastIndexOf("/") + 1) : name);
    if (chosen === this.#title) return;
    this.#title = chosen;
    this.player.set("window-title", printable(chosen));
    const { length } = this.#entries;
    this.#options.onTitle(length > 1 ? `[${this.#index + 1}/${length}] ${chosen}` : chosen);
  }
}

function rootOf(object: MediaObject): MediaObject {
  return object.parent ? rootOf(object.parent) : object;
}
