import { keepAlive, type ModuleName } from "../../ffi/mod.ts";
import {
  Bin,
  createElement,
  type Element,
  GhostPad,
  internal,
  makeElement,
  type Message,
  type Pad,
  type SeekEvent,
  type StateChangeReturn,
  type Transition,
} from "../core/kit.ts";
import { type Stretch, stretchOf } from "../elements/codecs/demuxer.ts";
import { type MediaDescription, type StreamDescription, toStreamInfo } from "../elements/codecs/media_description.ts";
import { MediaError } from "../values/errors.ts";
import type { StreamInfo } from "../values/stream_info.ts";
import { EMPTY_TAGS, type TagList, toTagList } from "../values/tags.ts";
import { displayName, isNamedAsList } from "../values/uri.ts";
import type { Entry } from "./lists.ts";
import { Stage } from "./stage.ts";
import { chooseTrack, TRACK_TYPES, type TrackType, type TrackWishes } from "./tracks.ts";
import { makeSource, sourceModules, type UriDecodeBin, uridecodebin } from "./uri_decode_bin.ts";

/** A file to play, its file of subtitles, and the nanoseconds at which to begin and end. */
export interface Location {
  readonly uri: string | undefined;
  readonly suburi: string | undefined;
  readonly start: bigint;
  readonly stop: bigint | undefined;
  /** In place of `uri`, if that is a list which has been read: its entries, and the first that is still to play. */
  readonly listed?: { readonly entries: readonly Entry[]; readonly index: number };
}

/** What a {@link MediaItem} needs of its player. */
export interface ItemHost {
  wishes(): TrackWishes;
  /** What presenting a track of this type takes. */
  modulesFor(type: TrackType): readonly ModuleName[];
  encoding(of: "tag" | "subtitle"): string | undefined;
  sourceMade(item: MediaItem, source: Element): void;
  /** Its streams are known. It has no pads until it is told to `select`. */
  opened(item: MediaItem): void;
  /** Its file of subtitles has failed. */
  lostTrack(item: MediaItem): void;
}

/** Stands for the subtitles of "suburi" among the text tracks. */
const EXTERNAL: StreamDescription = {
  index: -1,
  codec: "",
  kind: "subtitle",
  isDefault: true,
  isForced: false,
  format: { media: "bytes" },
  tags: {},
};

/** One file of a playlist. It has a pad for each type of track that plays, named after the type. */
export class MediaItem extends Bin {
  readonly #host: ItemHost;
  readonly #input = createElement(uridecodebin) as UriDecodeBin;
  readonly #chosen = new Map<TrackType, StreamDescription>();
  /** A file that cannot seek has all its tracks decoded, as that is the only way to switch without a hole. */
  readonly #selectors = new Map<TrackType, Element>();
  #playable: readonly StreamDescription[] = [];
  #suburi: string | undefined;
  #external: Stage | undefined;
  #externalIsStale = false;
  #isPlugged = false;
  #listed: Location["listed"];
  #listReading: AbortController | undefined;
  /** While it has no source, between one that has failed and the next. */
  #releasePreroll: (() => void) | undefined;
  /** What was wanted when its streams were found to have something to play. */
  #openingWishes: TrackWishes | undefined;

  media: MediaDescription | undefined;
  streamInfo: readonly StreamInfo[] = [];
  tags: TagList = EMPTY_TAGS;

  readonly stretch: Stretch | undefined;
  /** It is a later entry of the list that the application named. */
  readonly continuesList: boolean;

  constructor(readonly number: number, { uri, suburi, start, stop, listed }: Location, host: ItemHost) {
    super(`item${number}`);
    this.#listed = listed;
    this.continuesList = Boolean(listed?.index);
    this.stretch = this.#input.decoder.stretch = stretchOf(start, stop);
    this.#host = host;
    this.#suburi = suburi;
    this.add(this.#input);
    this.#input.set("uri", uri);
    this.#input.lockedState = listed !== undefined;
    this.#input.on("source-setup", (source: Element) => host.sourceMade(this, source));
    this.#input.on("no-more-pads", () => host.opened(this));
    this.#input.decoder.modulesFor = (media) => [
      ...this.#typesIn(media).flatMap(host.modulesFor),
      ...this.#suburi ? ["subtitles" as const, ...sourceModules(this.#suburi)] : [],
    ];
    this.#input.decoder.chooseStreams = (playable, media) => {
      this.#learn(playable, media);
      return [];
    };
  }

  get uri(): string | undefined {
    return this.#input.get("uri");
  }

  /** What opens it again. */
  get location(): Location {
    const { start = 0n, stop } = this.stretch ?? {};
    return { uri: this.uri, suburi: this.#suburi, start, stop, listed: this.#listed };
  }

  /** The rest of its list, if there is any. */
  get following(): Location | undefined {
    const { entries = [], index = 0 } = this.#listed ?? {};
    return entries[index + 1] && { ...this.location, listed: { entries, index: index + 1 } };
  }

  /** In nanoseconds, if that is known. */
  get length(): bigint | undefined {
    const { start = 0n, stop } = this.stretch ?? {};
    const duration = this.queryDuration() ?? stop;
    return duration === undefined ? undefined : (stop !== undefined && stop < duration ? stop : duration) - start;
  }

  get suburi(): string | undefined {
    return this.#suburi;
  }

  /** It takes effect at the next `select`. */
  set suburi(uri: string | undefined) {
    this.#suburi = uri;
    this.#externalIsStale = this.#external !== undefined;
  }

  /** Whether `select` would change anything. */
  get isOutdated(): boolean {
    return this.#externalIsStale || TRACK_TYPES.some((type) => this.#wanted(type) !== this.#chosen.get(type));
  }

  tracks(type: TrackType): readonly StreamDescription[] {
    if (type !== "text") return this.#playable.filter(({ kind }) => kind === type);
    return [...this.#input.decoder.subtitles, ...this.media && this.#suburi ? [EXTERNAL] : []];
  }

  /** The index of the track that plays, or -1. */
  currentTrack(type: TrackType): number {
    return this.tracks(type).indexOf(this.#chosen.get(type)!);
  }

  /** Plugs the tracks that are wanted. They begin where the demuxer is, so a seek should go with a change. */
  select(types: readonly TrackType[] = TRACK_TYPES): void {
    if (this.#externalIsStale) this.#play("text", undefined);
    // Handlers that run meanwhile may change the wishes, which then get a switch of their own.
    const wishes = this.#isPlugged ? this.#host.wishes() : this.#openingWishes!;
    for (const type of types) this.#play(type, this.#wanted(type, wishes));
    this.#isPlugged = true;
  }

  /** A seek that names no end keeps that of the stretch. */
  seek(asked: SeekEvent): boolean {
    const stop = asked.stop ?? this.stretch?.stop;
    const event = { ...asked, stop, position: stop !== undefined && stop < asked.position ? stop : asked.position };
    if (!this.#input.sendEvent(event) || !this.#input.srcPads.length) return false;
    this.#external?.sendEvent(event);
    return true;
  }

  /** Posts what went wrong in presenting it, as if it were its own fault. */
  postFault(error: unknown, type: "error" | "warning"): void {
    this.postError(error, type);
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-paused" && this.#listed) {
      this.#releasePreroll = this.holdPreroll();
      this[internal.enqueue](() => this.#openEntry());
    }
    if (transition === "ready-to-null") this.#listReading?.abort();
    return super.changeState(transition);
  }

  /** A bad file of subtitles is no reason to stop the film. */
  protected override handleMessage(message: Message, child: Element): void {
    if (message.type === "error" && child === this.#input && !this.media && this.#tryAnother(message)) return;
    if (!(child instanceof Stage)) return super.handleMessage(message, child);
    if (message.type === "warning") super.handleMessage(message, child);
    if (message.type === "error" && child === this.#external) this.#loseExternal(message.error);
  }

  /**
   * A list is read as one only once it has failed as media, so that HLS takes no second request. An entry that cannot
   * be opened is passed over, as a station's dead servers must be. Returns false if there is nothing else to try.
   */
  #tryAnother(message: Message<"error">): boolean {
    // To libavformat, "[playlist]" looks like the start of a song's lyrics.
    const isNoMedia = message.error.code === "type-not-found" || message.error.code === "no-streams";
    const isList = !this.#listed && isNoMedia && isNamedAsList(this.uri!);
    if (this.#input.lockedState) return true;
    if (!isList && !this.following) return false;
    this.#input.lockedState = true;
    this.#releasePreroll ??= this.holdPreroll();
    this[internal.enqueue](() => {
      this.#input.setState("null");
      if (isList) this.#readList(message.error);
      else this.#passOver(message.error);
    });
    return true;
  }

  async #readList(asMedia: MediaError): Promise<void> {
    const [uri, release] = [this.uri!, keepAlive()];
    const warn = (message: string) => this.postError(new MediaError("decode", message), "warning");
    const { signal } = this.#listReading = new AbortController();
    const options = { encoding: this.#host.encoding("subtitle"), encodingOption: `"subtitle-encoding"`, warn, signal };
    // It needs Node's modules, which take Deno long to load.
    const entries = await import("./lists.ts").then(({ entriesOf }) => entriesOf(uri, options)).finally(release);
    const isList = entries[0] instanceof MediaError || entries[0].uri !== uri;
    this.#listed = { entries: isList ? entries : [asMedia], index: 0 };
    this[internal.enqueue](() => this.#openEntry());
  }

  #openEntry(): void {
    if (!this.parent) return;
    const entry = this.#listed!.entries[this.#listed!.index];
    if (entry instanceof MediaError) return this.following ? this.#passOver(entry) : this.postError(entry);
    this.#input.lockedState = false;
    this.#input.set("uri", entry.uri);
    this.#input.setState("paused");
    if (this.#input.lockedState) return;
    this.#releasePreroll!();
    this.#releasePreroll = undefined;
  }

  #passOver(error: MediaError): void {
    this.postError(error, "warning");
    this.#listed = this.following!.listed;
    this[internal.enqueue](() => this.#openEntry());
  }

  /** The types of track that are likely to play. */
  #typesIn({ streams }: MediaDescription): TrackType[] {
    const wishes = this.#host.wishes();
    const present = streams.map(({ kind }) => kind === "subtitle" ? "text" : kind);
    if (this.#suburi) present.push("text");
    return TRACK_TYPES.filter((type) => wishes[type] !== undefined && present.includes(type));
  }

  #learn(playable: readonly StreamDescription[], media: MediaDescription): void {
    const encoding = this.#host.encoding("tag");
    this.#playable = playable;
    const wishes = this.#openingWishes = this.#host.wishes();
    const wanted = (["video", "audio"] as const).filter((type) => wishes[type] !== undefined);
    if (!wanted.some((type) => this.tracks(type).length > 0)) {
      const reason = wanted.length ? `it has no ${wanted[0]}` : "both audio and video are turned off";
      throw new MediaError("no-streams", `Cannot play ${displayName(this.uri!)}: ${reason}`);
    }
    this.media = media;
    this.streamInfo = Object.freeze(media.streams.map((stream) => toStreamInfo(stream, encoding)));
    this.tags = toTagList(media.tags, encoding);
  }

  #wanted(type: TrackType, wishes = this.#host.wishes()): StreamDescription | undefined {
    const [tracks, current] = [this.tracks(type), this.#chosen.get(type)];
    if (type === "text") {
      // Subtitles that are turned off are only hidden, so that they can come back at once.
      const wish = wishes.text ?? (current && tracks.indexOf(current));
      return wish === -1 && tracks.includes(EXTERNAL) ? EXTERNAL : chooseTrack(tracks, wish);
    }
    const wanted = chooseTrack(tracks, wishes[type]);
    const other = type === "audio" ? "video" : "audio";
    const isAllThatPlays = !chooseTrack(this.tracks(other), wishes[other]);
    if (!wanted && isAllThatPlays) return current;
    const isFixed = !this.media?.seekable && this.#isPlugged;
    return isFixed && !(current && wanted) ? current : wanted;
  }

  #play(type: TrackType, track: StreamDescription | undefined): void {
    const former = this.#chosen.get(type);
    if (track === former) return;
    if (track) this.#chosen.set(type, track);
    else this.#chosen.delete(type);

    if (!former && type !== "text" && !this.media!.seekable && this.tracks(type).length > 1) this.#plugSelector(type);
    const selector = this.#selectors.get(type);
    if (selector) return selector.set("active-pad", selector.sinkPads[this.currentTrack(type)]);
    if (former === EXTERNAL) this.#unplugExternal();
    else if (former) this.#input.decoder.removeStream(former);
    this.#offer(type, track === EXTERNAL ? this.#plugExternal() : track && this.#decode(track));
    if (track === EXTERNAL) this.#external?.syncStateWithParent();
  }

  #offer(type: TrackType, target: Pad | undefined): void {
    const pad = this.getPad(type) as GhostPad | undefined;
    if (pad && target) pad.target = target;
    else if (pad) this.removePad(pad);
    else if (target) this.addPad(new GhostPad(type, target));
  }

  #decode(track: StreamDescription): Pad | undefined {
    return this.#input.getPad(this.#input.decoder.addStream(track).name);
  }

  #plugSelector(type: TrackType): void {
    const selector = makeElement("input-selector");
    this.#selectors.set(type, selector);
    this.add(selector);
    for (const track of this.tracks(type)) this.#decode(track)?.link(selector.requestPad("sink_%u"));
    selector.syncStateWithParent();
    this.#offer(type, selector.srcPads[0]);
  }

  #plugExternal(): Pad | undefined {
    try {
      const parser = makeElement("subparse", { "subtitle-encoding": this.#host.encoding("subtitle") });
      if (this.stretch && !this.#isPlugged) confine(parser, this.stretch);
      this.#external = new Stage("subtitles", [makeSource(this, this.#suburi, "subtitle-source"), parser]);
      this.add(this.#external);
      return this.#external.srcPads[0];
    } catch (error) {
      this.#loseExternal(error);
    }
  }

  #unplugExternal(): void {
    const external = this.#external;
    this.#external = undefined;
    this.#externalIsStale = false;
    if (external) this.discard(external);
  }

  #loseExternal(error: unknown): void {
    if (!this.#suburi) return;
    this.suburi = undefined;
    this.postError(error, "warning");
    this[internal.enqueue](() => this.parent && this.#isPlugged && this.#host.lostTrack(this));
  }
}

/** Gives subtitles the seek that their video had, since they are shown with the video of the same seqnum. */
function confine(parser: Element, { start, stop, seqnum }: Stretch): void {
  parser.srcPads[0].addProbe(["event"], () => {
    parser.sendEvent({ type: "seek", flush: false, position: start, stop, seqnum });
    return "remove";
  });
}
