import type { ModuleName } from "../../ffi/mod.ts";
import {
  type Answer,
  createElement,
  type Element,
  type ElementDeclaration,
  internal,
  isSeek,
  type Message,
  Pipeline,
  type PropertyInputs,
  type Query,
  rank,
  type SeekOptions,
  type SentEvent,
  type State,
  type StateChangeReturn,
  type Transition,
} from "../core/kit.ts";
import { Decoder } from "../elements/codecs/decoders.ts";
import { AppSink, expectRun, runFinished } from "../elements/flow/app_sink.ts";
import { isRectangle, type VideoOverlay } from "../elements/window/overlay.ts";
import { MediaError } from "../values/errors.ts";
import type { StreamInfo } from "../values/stream_info.ts";
import { EMPTY_TAGS, type TagList } from "../values/tags.ts";
import type { Time } from "../values/time.ts";
import type { ColorBalance, ColorBalanceChannel } from "./color_balance.ts";
import { stepFrames } from "./frame_step.ts";
import { type Chapter, chaptersOf, displaySize, frameRate } from "./media_facts.ts";
import type { Navigation } from "./navigation.ts";
import { OUTPUT_PROPERTIES } from "./output_properties.ts";
import { PLAYBIN, type PlayBinTraits } from "./play_bin_traits.ts";
import { type PlaySink, playsink } from "./play_sink.ts";
import type { Location } from "./media_item.ts";
import { Playlist } from "./playlist.ts";
import { withProperty } from "./stage.ts";
import { TRACK_TYPES, type TrackType, type TrackWishes } from "./tracks.ts";
import { sourceModules } from "./uri_decode_bin.ts";

/** Plays a file or a stream: it finds the source, the decoders and the sinks by itself. */
export class PlayBin extends Pipeline<PlayBinTraits> implements VideoOverlay, Navigation, ColorBalance {
  readonly #output = createElement(playsink, { name: "playsink" }) as PlaySink;
  readonly #playlist: Playlist = new Playlist(this, this.#output, {
    wishes: () => this.#wishes(),
    modulesFor: (type) => this.#output.modulesFor(type),
    encoding: (of) => this.get(`${of}-encoding`),
    sourceMade: (_item, source) => {
      this[internal.store]("source", source);
      this.emit("source-setup", source);
    },
    lostTrack: (item) => {
      // Another text track takes over from here on: that is not worth the seek of a proper switch.
      item.select(["text"]);
      if (item === this.#playlist.current) this.#tracksChanged();
    },
    next: () => this.#askForNext(),
    startRate: () => this.startRate,
    changed: () => this.#tracksChanged(),
  });
  /** The "uri" and "suburi" that have been set for the file that is to follow, until the playlist takes them. */
  #next: Partial<Location> | undefined;
  #steps: Promise<unknown> = Promise.resolve();
  #remembers = false;

  /** Takes its name, or its properties. */
  constructor(nameOrProperties: string | PropertyInputs<PlayBinTraits> = {}) {
    const { name, ...properties } = typeof nameOrProperties === "string"
      ? { name: nameOrProperties }
      : nameOrProperties;
    super(name, PLAYBIN);
    this.#output.on("cue", (cue) => this.emit("cue", cue));
    this.on("deep-element-added", (_bin, element) => {
      if (!this.#output.isClosing(element)) this.emit("element-setup", element);
    });
    this.set(properties);
  }

  /** Takes a path, a URI or a URL; gives a URI. */
  get uri(): string | undefined {
    return this.get("uri");
  }

  set uri(value: string | URL | undefined) {
    this.set("uri", value);
  }

  /** From 0 to 10; 1 is 100%. */
  get volume(): number {
    return this.get("volume");
  }

  set volume(value: number) {
    this.set("volume", value);
  }

  /** The volume, from 0 to 1000. */
  get volumePercent(): number {
    return Math.round(this.volume * 1e8) / 1e6;
  }

  set volumePercent(value: number) {
    if (typeof value !== "number" || !(value >= 0 && value <= 1000)) {
      throw new MediaError("invalid-argument", `volumePercent takes a number from 0 to 1000, not ${value}`);
    }
    this.volume = value / 100;
  }

  /** Silences it without changing the volume. */
  get mute(): boolean {
    return this.get("mute");
  }

  set mute(value: boolean) {
    this.set("mute", value);
  }

  /** Every stream of the media, from "paused" on. */
  get streamInfo(): readonly StreamInfo[] {
    return this.#playlist.heard?.streamInfo ?? [];
  }

  /** The media's tags, from "paused" on. */
  get tags(): TagList {
    return this.#playlist.heard?.tags ?? EMPTY_TAGS;
  }

  /** The media's chapters, from "paused" on. */
  get chapters(): readonly Chapter[] {
    return chaptersOf(this.#playlist.heard?.media, this.get("tag-encoding"));
  }

  /** The size at which the video shows: upright, and with square pixels. */
  get videoSize(): { width: number; height: number } | undefined {
    return this.get("current-video") < 0 ? undefined : displaySize(this.#output.videoCaps);
  }

  /** Frames a second, if the video states it. */
  get videoFrameRate(): number | undefined {
    return this.get("current-video") < 0 ? undefined : frameRate(this.#output.videoCaps);
  }

  /** Chooses where audio goes. `null` turns it off. */
  setAudioSink(sink: Element | null): void {
    this.set("audio-sink", sink);
  }

  /** Chooses where video goes. `null` turns it off. */
  setVideoSink(sink: Element | null): void {
    this.set("video-sink", sink);
  }

  /** Has media with no video drawn by this element, such as a wavescope. `null` turns that off. */
  setVisualization(element: Element | null): void {
    const flags = this.get("flags").filter((flag) => flag !== "vis");
    this.set(element ? { "vis-plugin": element, flags: [...flags, "vis"] } : { flags, "vis-plugin": element });
  }

  /**
   * Leaves the file now for the one that is to follow it: its list's next entry, or the "uri" that has been set since it
   * began. With "crossfade" the two are faded. Resolves `false`, and plays on, if there is none or it comes too late.
   */
  next(): Promise<boolean> {
    return new Promise((resolve) => this[internal.enqueue](() => resolve(this.#playlist.skip(() => this.#takeNext()))));
  }

  /** @internal Changes the speed of media that cannot seek. */
  shiftRate(rate: number): void {
    this.#playlist.shiftRate(rate);
  }

  /** @internal Whether the current file is a later entry of a list that "uri" named. */
  get continuesList(): boolean {
    return this.#playlist.current?.continuesList ?? false;
  }

  /** Pauses, and shows the frame this many on, or back if negative. It stops at the first frame and at the last. */
  async step(frames = 1): Promise<void> {
    if (!Number.isInteger(frames)) throw new MediaError("invalid-argument", `Cannot step by ${frames} frames`);
    const steps = this.#steps.then(() => this.#step(frames));
    this.#steps = steps.catch(() => {});
    await steps;
  }

  /** Draws into the X window with this id, now or once there is video. 0 goes back to a window of the sink's own. */
  setWindowHandle(handle: number | bigint): void {
    this.#output.setWindowHandle(handle);
  }

  /** Draws only in this part of the window. Returns false unless width and height are both positive or both -1. */
  setRenderRectangle(x: number, y: number, width: number, height: number): boolean {
    const rectangle = [x, y, width, height];
    if (isRectangle(rectangle)) this.set("render-rectangle", rectangle);
    return isRectangle(rectangle);
  }

  /** Draws the current picture again. */
  expose(): void {
    this.#output.expose();
  }

  /** With false, keys, the pointer and the need to redraw are left to the window's owner. */
  handleEvents(handle: boolean): void {
    this.#output.handleEvents(handle);
  }

  /** Sends a key upstream and posts it on the bus, as the window would. Returns false if there is no video. */
  sendKeyEvent(...values: Parameters<Navigation["sendKeyEvent"]>): boolean {
    return this.#output.sendKeyEvent(...values);
  }

  /** The same for the pointer: the event's name, the button, and x and y in the video's pixels. */
  sendMouseEvent(...values: Parameters<Navigation["sendMouseEvent"]>): boolean {
    return this.#output.sendMouseEvent(...values);
  }

  /** Brightness, contrast, hue and saturation. */
  listColorBalanceChannels(): readonly ColorBalanceChannel[] {
    return this.#output.listColorBalanceChannels();
  }

  /** A channel's value, from -1000 to 1000. */
  getColorBalance(channel: ColorBalanceChannel | string): number {
    return this.#output.getColorBalance(channel);
  }

  /** Sets a channel, for the frames that are presented from now on. 0 leaves the picture as it is. */
  setColorBalance(channel: ColorBalanceChannel | string, value: number): void {
    this.#output.setColorBalance(channel, value);
  }

  /** @internal */
  protected override readProperty(name: string): unknown {
    if (name === "sample") return this.#output.get(name);
    const item = this.#playlist.heard;
    if (name === "current-uri" && item) return item.uri;
    const [, what, type] = /^(n|current)-(audio|video|text)$/.exec(name) ?? [];
    if (!what || !item?.media) return super.readProperty(name);
    return what === "n" ? item.tracks(type as TrackType).length : item.currentTrack(type as TrackType);
  }

  /** @internal */
  protected override checkProperty(name: string, value: unknown): void {
    super.checkProperty(name, value);
    const type = TRACK_TYPES.find((type) => name === `current-${type}`);
    if (type && this.#playlist.current?.media && (value as number) >= this.get(`n-${type}`)) {
      throw new MediaError("invalid-argument", `"n-${type}" is ${this.get(`n-${type}`)}, and tracks count from 0`);
    }
  }

  /** @internal */
  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    if (name in OUTPUT_PROPERTIES) this.#output.set(name, value);
    if (name === "uri") this.bus[internal.forget]("eos", "async-done");
    if (!this.#playlist.current) return;
    if (name === "uri" || (name === "suburi" && this.#next)) {
      this.#next = { ...this.#next, [name]: value };
      // Not at once, since the caller may be about to set the file's "suburi" too.
      queueMicrotask(() =>
        this[internal.enqueue](() => this.#next?.uri && this.#playlist.extend(() => this.#takeNext()!))
      );
    } else if (name === "suburi" || name === "subtitle-encoding") {
      this[internal.enqueue](() =>
        this.#reloadSubtitles(name === "suburi" ? { suburi: value as string | undefined } : {})
      );
    } else if (name === "flags" || name.startsWith("current-")) {
      this.#switchTracks();
    }
  }

  /** @internal */
  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-paused") {
      this.#next = undefined;
      for (const sink of this.#appSinks) sink[expectRun]();
      this.#playlist.start({ uri: this.uri, suburi: this.get("suburi"), ...this.#stretch });
      this.#nameCurrent();
    }
    const result = super.changeState(transition);
    if (transition === "paused-to-ready" || (transition === "ready-to-paused" && result === "failure")) {
      this.#playlist.stop();
      this.#nameCurrent();
    }
    return result;
  }

  /** @internal */
  protected override stateChanged(state: State): void {
    super.stateChanged(state);
    if (state === "playing") this.#remember(false);
    this.#playlist.schedule();
  }

  /** @internal */
  protected override handleMessage(message: Message, child: Element): void {
    const passed = this.#playlist.filter(message, child);
    if (passed?.type === "eos") this.#appSinks.forEach((sink) => sink[runFinished]());
    if (passed) super.handleMessage(passed, child);
    if (message.type === "async-done") this.#switchTracks();
  }

  /** @internal Its outputs' modules are known only with the streams. */
  override get [internal.modules](): readonly ModuleName[] {
    return sourceModules(this.uri);
  }

  /** @internal */
  override [internal.answer](query: Query): Answer {
    const { heard, current } = this.#playlist;
    return query.type === "duration" && heard !== current
      ? heard![internal.answer](query)
      : super[internal.answer](query);
  }

  /** @internal A seek without a flush follows what is queued, which is too late once that is part of the next file. */
  override [internal.seek](to: Time, options: SeekOptions): Promise<void> | undefined {
    return this.#playlist.whileStill((isLate) =>
      super[internal.seek](to, isLate ? { ...options, flush: true } : options)
    );
  }

  /** @internal */
  override [internal.takeEvent](event: SentEvent): boolean {
    if (isSeek(event)) this.#playlist.follow();
    if (event.type === "eos") this.#playlist.close();
    return super[internal.takeEvent](event);
  }

  /** @internal An appsink that the media had no stream for is no child, but a loop may be waiting on it. */
  override [internal.runEnded](error: MediaError | undefined): void {
    super[internal.runEnded](error);
    if (!error && this[internal.machine].target !== "null") return;
    for (const sink of this.#appSinks) sink[internal.runEnded](error);
  }

  /** @internal */
  protected override get startRate(): number {
    return this.get("start-rate");
  }

  get #stretch(): Pick<Location, "start" | "stop"> {
    const [start, end] = [this.get("uri-start"), this.get("uri-end")];
    return { start, stop: end < 0n ? undefined : end < start ? start : end };
  }

  get #appSinks(): AppSink[] {
    const sinks = [this.get("audio-sink"), this.get("video-sink")];
    return sinks.flatMap((sink) => withProperty(sink ?? undefined, "eos")).filter((sink) => sink instanceof AppSink);
  }

  #wishes(): TrackWishes {
    const wish = (type: TrackType) => {
      const isOn = this.get("flags").includes(type) && (type === "text" || this.get(`${type}-sink`) !== null);
      return isOn ? this[internal.stored](`current-${type}`) as number : undefined;
    };
    return { audio: wish("audio"), video: wish("video"), text: wish("text") };
  }

  #askForNext(): Location | undefined {
    this.#next ??= {};
    this.emit("about-to-finish");
    return this.#takeNext();
  }

  /** Subtitles belong to one file, and go on only if that is played again. */
  #takeNext(): Location | undefined {
    const [next, last] = [this.#next, this.#playlist.last];
    this.#next = undefined;
    if (!next?.uri) return undefined;
    const suburi = "suburi" in next ? next.suburi : next.uri === last?.uri ? last.suburi : undefined;
    this[internal.store]("suburi", suburi);
    return { uri: next.uri, suburi, ...this.#stretch };
  }

  #nameCurrent(): void {
    for (const name of ["uri", "suburi"] as const) {
      const value = this.#playlist.current?.[name];
      if (value !== this[internal.stored](`current-${name}`)) this[internal.store](`current-${name}`, value);
    }
  }

  #tracksChanged(): void {
    this.#nameCurrent();
    for (const type of TRACK_TYPES) this.emit(`${type}-changed`);
    this.#switchTracks();
  }

  #reloadSubtitles(change: Partial<Location>): void {
    const item = this.#playlist.current;
    if (!item || !("suburi" in change || item.suburi)) return;
    item.suburi = "suburi" in change ? change.suburi : item.suburi;
    this.#tracksChanged();
  }

  /** A seek flushes at once and moves only at the end of the command, so the tracks are changed while nothing flows. */
  #switchTracks(): void {
    this[internal.enqueue](() => {
      if (rank(this.state) < rank("paused")) return;
      this.#playlist.follow();
      const item = this.#playlist.current;
      const position = item?.media && item.isOutdated ? this.queryPosition() : undefined;
      if (position === undefined) return;
      if (!item!.media!.seekable) return this.#playlist.reselect(undefined);
      const { stop, segment } = this.#playlist.latestSeek ?? {};
      try {
        this[internal.seek](stop !== undefined && stop < position ? stop : position, { stop, segment })?.catch(
          () => {},
        );
      } catch {
        return; // The player has failed, and has said so on its bus.
      }
      this.#playlist.reselect(this.#playlist.latestSeek);
    });
  }

  #remember(isOn: boolean): void {
    if (isOn || this.#remembers) {
      for (const each of this.allElements) {
        if (each instanceof Decoder) each.remember(isOn);
      }
    }
    this.#remembers = isOn;
  }

  async #step(frames: number): Promise<void> {
    const refuse = (code: string, reason: string) => new MediaError(code, `Cannot step ${this}: ${reason}`);
    if (rank(this[internal.machine].target) < rank("paused")) throw refuse("wrong-state", "call pause() first");
    await this.pause();
    using sample = this.get("sample");
    if (!sample || this.get("current-video") < 0) throw refuse("no-streams", "it is showing no video");
    if (frames < 0) this.#remember(true);
    await stepFrames({ sample: () => this.get("sample"), seek: (to) => this.seek(to) }, frames);
  }
}

export const playbin = { ...PLAYBIN, class: PlayBin } as const satisfies ElementDeclaration;
