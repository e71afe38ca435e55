/** Takes one player through a lineup: without gaps where one item follows another, and with a new run for a jump. */
import type { Element, MediaObject, Message } from "../../core/kit.ts";
import type { AppSrc } from "../../elements/flow/app_src.ts";
import type { PlayBin } from "../../playback/play_bin.ts";
import { MediaError } from "../../values/errors.ts";
import { toSeconds } from "../../values/time.ts";
import { type Input, type Span, WHOLE, within } from "../inputs/input.ts";
import type { Entry, Lineup } from "./lineup.ts";

export interface DeckOptions {
  /** Of each item. */
  readonly span: Span;
  readonly suburi: string | undefined;
  readonly paused: boolean;
  readonly repeatsForever: boolean;
}

/** Whom a deck tells what happens. */
export interface DeckListener {
  state(state: "loading" | "playing" | "paused"): void;
  begun(entry: Entry): void;
  /** The item that was being heard is over, at this position. */
  left(position: number | undefined): void;
  tagged(): void;
  buffering(percent: number): void;
  /** It goes on to the next item, unless it is closed meanwhile. */
  failed(error: unknown, entry: Entry): void;
  ended(): void;
}

type Playable = Entry & { readonly input: Input };

/** The player's way from "ready" until it is back there. */
interface Run {
  /** What is being heard, and then what the player has been given to follow it. */
  readonly entries: Playable[];
  /** The last of them has been named to the player, which has not opened it yet. */
  isNaming: boolean;
  /** The player has asked what follows, and has had no answer. */
  isAsking: boolean;
  hasBegun: boolean;
  isLoaded: boolean;
  /** The moves to the next item that are to be faded, and where the first of them has left its item. */
  fades?: { count: number; position: number | undefined };
}

export class Deck {
  readonly #player: PlayBin;
  readonly #lineup: Lineup;
  readonly #options: DeckOptions;
  readonly #listener: DeckListener;
  /** Undefined between two runs, and once it is closed. */
  #run: Run | undefined;
  /** Where the next move counts from. */
  #cursor: Entry | undefined;
  readonly #moves: (1 | -1)[] = [];
  #loading: PromiseWithResolvers<void> | undefined;
  /** A seek that waits for its item to load. */
  #earlySeek: { to: bigint; refuse(error: unknown): void } | undefined;
  #paused: boolean;
  #isClosed = false;

  constructor(player: PlayBin, lineup: Lineup, options: DeckOptions, listener: DeckListener) {
    this.#player = player;
    this.#lineup = lineup;
    this.#options = options;
    this.#listener = listener;
    this.#paused = options.paused;
    player.on("source-setup", (source) => this.#setUp(source));
    player.on("about-to-finish", () => {
      if (this.#run) this.#run.isAsking = true;
      this.offerNext();
    });
    // An ordinary handler could be given a message of a run that has been left.
    player.bus.setSyncHandler((message) => this.#follow(message));
  }

  /** Resolves once the item that is wanted has loaded, or the deck is closed. */
  get loaded(): Promise<void> | undefined {
    return this.#loading?.promise;
  }

  get wantsPause(): boolean {
    return this.#paused;
  }

  /** What the player was given last. */
  get opened(): Entry | undefined {
    return this.#run?.entries.at(-1) ?? this.#cursor;
  }

  /** In seconds within the item, while one is open. */
  get position(): number | undefined {
    if (this.#earlySeek) return toSeconds(this.#earlySeek.to);
    const position = this.#run?.hasBegun ? this.#player.queryPosition() : undefined;
    return position === undefined ? undefined : this.#fromPlayer(position);
  }

  get duration(): number | undefined {
    const duration = this.#run?.hasBegun ? this.#player.queryDuration() : undefined;
    return duration === undefined ? undefined : this.#fromPlayer(duration);
  }

  /** The player's time, in nanoseconds, at which the item that is being heard has its 0. */
  get zero(): bigint {
    const { raw, excerpt = WHOLE } = this.#run?.entries[0].input ?? {};
    return raw ? -this.#options.span.start : excerpt.start;
  }

  async setPaused(paused: boolean): Promise<void> {
    this.#paused = paused;
    if (paused) this.#jumpForFades();
    // A failure ends the run's own wait too, which reports it.
    await (this.#run?.isLoaded ? this.#obey(this.#run).catch(() => {}) : this.loaded);
  }

  /** Rejects only if the item cannot seek. */
  seek(to: bigint): Promise<void> {
    this.#jumpForFades();
    if (this.#run?.isLoaded) return this.#seek(to);
    return new Promise((resolve, refuse) => {
      this.#earlySeek = { to, refuse };
      Promise.resolve(this.loaded).then(resolve);
    });
  }

  setRate(rate: number): void {
    this.#jumpForFades();
    this.#player.set("start-rate", rate);
    if (this.#run?.isLoaded) this.#applyRate();
  }

  /** Leaves the item for the one after it or before it. Before the first is its own start. */
  async move(direction: 1 | -1): Promise<void> {
    const run = this.#run;
    const entry = run?.entries[0];
    if (direction > 0 && run?.fades) run.fades.count++;
    else if (direction > 0 && run?.isLoaded && this.#fade(run, 1)) this.#loading ??= Promise.withResolvers();
    else if (direction < 0 && entry && this.#lineup.playsOnce(entry) && !this.#lineup.beside(entry, -1)) {
      throw new MediaError("not-seekable", `Cannot go back in ${entry.input.name}: it can be read only once`);
    } else {
      this.#jumpForFades();
      this.#jump(direction);
    }
    await this.loaded;
  }

  /** Gives the player what follows, if it has asked. */
  offerNext(): void {
    const run = this.#run;
    if (!run?.isAsking || run.isNaming) return;
    const next = this.#lineup.beside(run.entries.at(-1), 1);
    if (next instanceof Promise) return void next.then(() => this.offerNext());
    if (next && !(next.input instanceof MediaError)) this.#name(run, next as Playable);
  }

  /** Resolves when the player's threads have ended. */
  close(): Promise<void> {
    this.#isClosed = true;
    this.#earlySeek = undefined;
    this.#leaveRun();
    this.#lineup.close();
    this.#endLoading();
    return this.#player[Symbol.asyncDispose]();
  }

  #jump(direction: 1 | -1): void {
    this.#loading ??= Promise.withResolvers();
    this.#earlySeek = undefined;
    if (this.#moves.push(direction) === 1) this.#travel();
    this.#leaveRun();
  }

  /** Has the player fade to the next item. Returns false if there is nothing to fade, or nothing to fade to. */
  #fade(run: Run, count: number): boolean {
    const player = this.#player;
    if (this.#paused || !player.get("crossfade") || player.get("current-audio") < 0) return false;
    const next = run.entries[1] ?? this.#lineup.beside(run.entries[0], 1);
    if (!next || next instanceof Promise || next.input instanceof MediaError) return false;
    const fades = run.fades = { count, position: this.position };
    if (!run.entries[1]) this.#name(run, next as Playable);
    player.next().then((isUnderWay) => !isUnderWay && this.#run?.fades === fades && this.#jumpForFades());
    return true;
  }

  /** A command is meant for the item that the fades lead to, so it cannot wait for them. */
  #jumpForFades(): void {
    for (let left = this.#run?.fades?.count ?? 0; left > 0; left--) this.#jump(1);
  }

  #endFade(run: Run, fades: NonNullable<Run["fades"]>): void {
    if (this.#run?.fades !== fades) return;
    if (--fades.count > 0) return void (this.#fade(run, fades.count) || this.#jumpForFades());
    run.fades = undefined;
    this.#endLoading();
  }

  #applyRate(): Promise<void> | void {
    if (this.#player.querySeeking()?.seekable) return this.#seek().catch(() => {});
    this.#player.shiftRate(this.#player.get("start-rate"));
  }

  #fromPlayer(time: bigint): number {
    const { raw, excerpt } = this.#run!.entries[0].input;
    const limited = !raw && excerpt?.stop !== undefined && excerpt.stop < time ? excerpt.stop : time;
    return Math.max(0, toSeconds(limited - this.zero));
  }

  #spanOf({ excerpt = WHOLE }: Input): Span {
    return within(excerpt, this.#options.span);
  }

  #name(run: Run, entry: Playable): void {
    const { start, stop = -1n } = entry.input.raw ? WHOLE : this.#spanOf(entry.input);
    run.entries.push(entry);
    run.isNaming = true;
    run.isAsking = false;
    const suburi = this.#options.suburi ?? entry.input.subtitles?.();
    // While it plays, "suburi" is for the file that "uri" has just named.
    this.#player.set({ "uri-start": start, "uri-end": stop, uri: entry.input.uri, suburi });
  }

  /** After a seek, the player may open those that follow once more. */
  #setUp(source: Element): void {
    const run = this.#run;
    const uri = source.parent!.get("uri");
    const input = run?.entries.findLast(({ input }) => input.uri === uri)?.input;
    if (!run || !input) return;
    if (input === run.entries.at(-1)!.input) run.isNaming = false;
    const span = this.#spanOf(input);
    input.attach?.(source);
    input.raw?.attach(source as AppSrc, span, span.start);
  }

  #follow(message: Message): void {
    const run = this.#run;
    if (message.type === "buffering" && run) this.#listener.buffering(message.percent);
    if (message.type === "tag" && run?.hasBegun) this.#listener.tagged();
    if (message.type !== "stream-start" || !run) return;
    const { hasBegun, fades } = run;
    if (hasBegun && run.entries.length > 1 && !this.#player.continuesList) {
      this.#lineup.leave(run.entries.shift()!);
    }
    run.hasBegun = true;
    this.#lineup.begin(this.#cursor = run.entries[0]);
    if (hasBegun) this.#listener.left(fades?.position);
    if (fades) this.#endFade(run, fades);
    if (this.#run === run) this.#listener.begun(run.entries[0]);
  }

  #leaveRun(): void {
    const run = this.#run;
    if (!run) return;
    const { position } = this;
    if (run.hasBegun) this.#listener.left(position);
    this.#run = undefined;
    if (!this.#isClosed) this.#player.setState("ready");
    this.#lineup.leave(run.entries[0]);
  }

  #endLoading(): void {
    this.#loading?.resolve();
    this.#loading = undefined;
  }

  async #travel(): Promise<void> {
    // The caller goes first, so that what it adds or sets at once counts from the start.
    await undefined;
    while (this.#moves.length > 0) {
      const from = this.#cursor;
      let entry = await this.#lineup.beside(from, this.#moves[0]);
      if (this.#moves[0] < 0) entry ??= await this.#lineup.beside(undefined, 1);
      if (this.#isClosed) return;
      if (!entry) return this.#listener.ended();
      this.#cursor = entry;
      this.#moves.shift();
    }
    const entry = this.#cursor!;
    if (entry.input instanceof MediaError) this.#skip(entry, entry.input);
    else await this.#play(entry as Playable);
  }

  async #play(first: Playable): Promise<void> {
    const run: Run = this.#run = { entries: [], isNaming: false, isAsking: false, hasBegun: false, isLoaded: false };
    const steps = [
      () => this.#listener.state("loading"),
      () => this.#load(run),
      () => this.#obey(run),
      () => this.#endLoading(),
      () => this.#player.finished(),
      () => run.fades ? this.#jumpForFades() : this.#jump(1),
    ];
    try {
      this.#name(run, first);
      for (const step of steps) if (this.#run === run) await step();
    } catch (error) {
      if (this.#run !== run) return;
      // The player drops a follower that fails, and tells of it once those before it have been heard.
      const isFollowers = error instanceof MediaError && error.source && rootOf(error.source) !== this.#player;
      this.#skip(isFollowers && run.entries[1] || run.entries[0], error);
    }
  }

  async #load(run: Run): Promise<void> {
    const rate = this.#player.get("start-rate");
    await this.#player.pause();
    if (this.#run !== run) return;
    const { input } = run.entries[0];
    const { start } = this.#spanOf(input);
    if (this.#options.repeatsForever && start > 0n && start >= (this.#player.queryDuration() ?? start + 1n)) {
      throw new MediaError("invalid-argument", `Cannot repeat ${input.name}: it ends before the start`);
    }
    if (!this.#earlySeek && rate !== this.#player.get("start-rate")) await this.#applyRate();
    while (this.#run === run && this.#earlySeek) {
      const seek = this.#earlySeek;
      await this.#seek(seek.to).catch(seek.refuse);
      if (this.#earlySeek === seek) this.#earlySeek = undefined;
    }
    run.isLoaded = true;
  }

  async #obey(run: Run): Promise<void> {
    const paused = this.#paused;
    await (paused ? this.#player.pause() : this.#player.play());
    if (this.#run === run && paused === this.#paused) this.#listener.state(paused ? "paused" : "playing");
  }

  /** With no position, it only changes the speed. */
  async #seek(to?: bigint): Promise<void> {
    const { input } = this.#run!.entries[0];
    const position = to === undefined ? this.#player.queryPosition() ?? 0n : (input.excerpt?.start ?? 0n) + to;
    await this.#player.seek(position, { rate: this.#player.get("start-rate") }).catch((error) => {
      if (error instanceof MediaError && error.code === "not-seekable") throw error;
    });
  }

  #skip(entry: Entry, error: unknown): void {
    this.#leaveRun();
    this.#lineup.drop(this.#cursor = entry);
    this.#listener.failed(error, entry);
    if (!this.#isClosed && this.#moves.length === 0) this.#jump(1);
  }
}

function rootOf(object: MediaObject): MediaObject {
  return object.parent ? rootOf(object.parent) : object;
}
