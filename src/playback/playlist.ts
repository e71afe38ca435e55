/** The file that is being heard and those that follow it with no gap. */
import { type Bin, internal, type Message, type Pad, type SeekEvent, Timer } from "../core/kit.ts";
import { mergeTags } from "../values/tags.ts";
import { type ItemHost, type Location, MediaItem } from "./media_item.ts";
import type { PlaySink } from "./play_sink.ts";
import { Sequencer } from "./sequencer.ts";
import { SOUND_AHEAD } from "./stages.ts";
import { TRACK_TYPES, type TrackType } from "./tracks.ts";

/** What a {@link Playlist} needs of its player. */
export interface PlaylistHost extends Omit<ItemHost, "opened"> {
  /** Asks the application what follows. */
  next(): Location | undefined;
  startRate(): number;
  /** Another file is being heard, or the streams of the first are known. */
  changed(): void;
}

interface Entry {
  readonly item: MediaItem;
  /** The running time at which it begins, once that is known. */
  offset?: bigint;
  /** The latest seek that it took. */
  seek?: SeekEvent;
  end?: "near" | "asked";
  isAnnounced?: boolean;
  /** It is not to wait for the end of the file before it. */
  interrupts?: true;
  /** Messages that the file posted while it waited for its turn, which the application gets when that comes. */
  readonly held: Map<string, Message>;
}

export class Playlist {
  readonly #player: Bin;
  readonly #output: PlaySink;
  readonly #host: PlaylistHost;
  readonly #sequencer = new Sequencer({
    current: () => this.current?.number,
    entered: (part, offset) => this.#update(part, { offset }),
    ending: (part) => this.#update(part, { end: this.#find(part)?.end ?? "near" }),
    seek: (event) => this.#seek(event),
    startRate: () => this.#host.startRate(),
  });
  /** In the order in which they play, from the current one on. */
  #entries: Entry[] = [];
  #count = 0;
  /** The error of a file that was to follow. It is posted once the files before that one have played. */
  #failure: Message | undefined;
  #isClosed = false;
  readonly #timer = new Timer();

  constructor(player: Bin, output: PlaySink, host: PlaylistHost) {
    this.#player = player;
    this.#output = output;
    this.#host = host;
    player.add(this.#sequencer, output);
    output.onStreamStart(() => this.#catchUp());
  }

  /** The file that the application has been told is playing, and that seeks and choices of track act on. */
  get current(): MediaItem | undefined {
    return this.#entries[0]?.item;
  }

  /** The file that is being heard at this very moment. It is ahead of `current` until the timer for that has run. */
  get heard(): MediaItem | undefined {
    return this.#entries.findLast((entry, index) => index === 0 || this.#timeUntilHeard(entry) === 0)?.item;
  }

  /** The file that will be heard last. */
  get last(): MediaItem | undefined {
    return this.#entries.at(-1)?.item;
  }

  /** The latest seek in the current file. */
  get latestSeek(): SeekEvent | undefined {
    return this.#entries[0]?.seek;
  }

  /** Before the player goes to "paused". */
  start(location: Location): void {
    this.stop();
    this.#append(location);
  }

  stop(): void {
    this.#timer.clear();
    this.#failure = undefined;
    this.#isClosed = false;
    for (const { item } of this.#entries.splice(0).reverse()) this.#discard(item);
    // Closing the video lane while there is still audio would start a visualization in its place.
    for (const type of TRACK_TYPES.toReversed()) this.#closeLane(type);
  }

  /** Appends a file that was named after "about-to-finish" had returned, unless the end has gone out by now. */
  extend(take: () => Location): void {
    const last = this.#entries.at(-1);
    if (last?.end !== "asked" || this.#failure) return;
    if (this.#sequencer.describe(last.item.number, { last: false })) this.#append(take());
  }

  /** Cuts the current file short for the next. Returns false if there is none, or it is too late for one. */
  skip(take: () => Location | undefined): boolean {
    this.follow();
    const [current] = this.#entries;
    if (!current?.item.media || this.#failure) return false;
    if (!this.#entries[1]) {
      const next = current.item.following ?? take();
      if (!next || !this.#sequencer.describe(current.item.number, { last: false })) return false;
      current.end = "asked";
      this.#append(next);
    }
    if (!this.#entries[1]) return false;
    this.#entries[1].interrupts = true;
    this.#describe(this.#entries[1].item);
    return true;
  }

  /** Changes the speed with no seek. That is heard once the sinks have presented what they hold. */
  shiftRate(rate: number): void {
    this.#sequencer.shiftRate(rate);
  }

  /** No file is to follow those that are in the list now. */
  close(): void {
    this.#isClosed = true;
  }

  /** Plugs the tracks that are now wanted of the current file. New ones are sent `seek`, as the others have just been. */
  reselect(seek: SeekEvent | undefined): void {
    this.#sequencer.pinned(() => {
      this.current?.select();
      if (seek) this.current?.seek(seek);
      this.#closeIdleVideo();
    });
  }

  /** Tells `work` whether the next file has begun to pass, and keeps that so meanwhile. */
  whileStill<Result>(work: (hasLeftCurrent: boolean) => Result): Result {
    this.follow();
    return this.#sequencer.pinned((entered) => work(entered > (this.current?.number ?? Infinity)));
  }

  /** Does what is due after that many milliseconds: moving on to the next file, or asking for one. */
  schedule(milliseconds = 0): void {
    this.#timer.clear();
    if (this.current) this.#timer.set(() => this.#player[internal.enqueue](() => this.#catchUp()), milliseconds);
  }

  /** Makes the file that is being heard the current one, or with `hasEnded` the last. */
  follow(hasEnded = false): void {
    this.#announce();
    while (this.#entries[1]) {
      const wait = hasEnded ? 0 : this.#timeUntilHeard(this.#entries[1]);
      if (wait !== 0) return void (wait && this.schedule(wait));
      this.#advance();
    }
  }

  /** What the player is to make of a message from one of its children: the same, another, or none. */
  filter(message: Message, child: unknown): Message | undefined {
    if (child instanceof MediaItem) return this.#fromItem(message, child);
    if (child !== this.#output) return message;
    if (message.type === "stream-start") return undefined;
    if (message.type === "tag") return this.#fromSink(message);
    if (message.type !== "eos") return message;
    this.follow(true);
    return this.current && (this.#failure ?? message);
  }

  #fromItem(message: Message, item: MediaItem): Message | undefined {
    const entry = this.#find(item.number);
    if (entry && message.type === "duration-changed") this.#describe(item);
    if (entry === this.#entries[0]) return message;
    if (entry && message.type === "error") this.#fail(entry, message);
    if (message.type === "buffering") entry?.held.set(message.type, message);
    return ["error", "buffering", "duration-changed"].includes(message.type) ? undefined : message;
  }

  #fromSink(message: Message<"tag">): Message | undefined {
    const group = this.#output.groupAt(message.source);
    const entry = group === undefined ? this.#entries[0] : this.#find(group);
    if (!entry) return undefined;
    entry.item.tags = mergeTags(entry.item.tags, message.tags);
    if (entry === this.#entries[0]) return message;
    entry.held.set(`tag of ${message.source}`, message);
  }

  #find(part: number): Entry | undefined {
    return this.#entries.find(({ item }) => item.number === part);
  }

  #update(part: number, facts: Partial<Entry>): void {
    Object.assign(this.#find(part) ?? {}, facts);
    this.#catchUp();
  }

  // ── Adding and removing files

  #append(location: Location): void {
    const item = new MediaItem(++this.#count, location, { ...this.#host, opened: () => this.#open(item) });
    const isFirst = this.#entries.push({ item, held: new Map() }) === 1;
    item.set("async-handling", !isFirst);
    item.on("pad-added", (pad) => this.#connect(item, pad));
    item.on("pad-removed", ({ name }) => this.#sequencer.removeInput(item.number, name as TrackType));
    this.#player.add(item);
    if (isFirst) return;
    this.#sequencer.describe(item.number, {});
    item.syncStateWithParent();
  }

  #open(item: MediaItem): void {
    this.#sequencer.pinned(() => {
      this.#describe(item);
      item.select();
      this.#describe(item, true);
    });
    if (item !== this.current) return;
    this.#output.dropIdleOutputs();
    this.#host.changed();
  }

  #describe(item: MediaItem, open?: true): void {
    const entry = this.#find(item.number);
    if (!entry) return;
    const facts = { duration: item.queryDuration(), opening: item.stretch?.seqnum, interrupts: entry.interrupts, open };
    this.#sequencer.describe(item.number, { ...facts, overlap: this.#overlapOf(entry) });
  }

  /** A short file keeps half of itself for its other fade. One that interrupts begins as soon as it can. */
  #overlapOf(entry: Entry): bigint {
    const { crossfade } = this.#output;
    const both = [this.#entries[this.#entries.indexOf(entry) - 1]?.item, entry.item];
    if (!crossfade || !both[0]?.getPad("audio")) return 0n;
    if (entry.interrupts) return crossfade + SOUND_AHEAD;
    const halves = both.map((item) => item.getPad("audio") ? (item.length ?? 2n * crossfade) / 2n : 0n);
    return halves.reduce((least, half) => half < 0n ? 0n : half < least ? half : least, crossfade);
  }

  #connect(item: MediaItem, pad: Pad): void {
    const type = pad.name as TrackType;
    if (!this.#find(item.number)) return;
    pad.link(this.#sequencer.addInput(item.number, type));
    if (this.#sequencer.output(type)) return;
    try {
      const sink = this.#output.requestPad(`${type}_sink`);
      this.#sequencer.addOutput(type).link(sink);
    } catch (error) {
      item.postFault(error, type === "text" ? "warning" : "error");
    }
  }

  #closeLane(type: TrackType): void {
    const [src, sink] = [this.#sequencer.output(type), this.#output.getPad(`${type}_sink`)];
    if (src) this.#sequencer.removePad(src);
    if (sink) this.#output.releaseRequestPad(sink);
  }

  /** Closes the window once no file in the list has video. A sink of the application's own stays, and gets a gap. */
  #closeIdleVideo(): void {
    const isKept = this.#output.get("video-sink") && !this.#output.get("flags").includes("vis");
    if (isKept || this.#entries.some(({ item }) => item.getPad("video"))) return;
    this.#closeLane("video");
    this.#output.dropIdleOutputs();
  }

  #discard(item: MediaItem): void {
    item.setState("null");
    this.#sequencer.drop(item.number);
    if (item.parent) this.#player.remove(item);
  }

  #fail(entry: Entry, message: Message): void {
    this.#failure = message;
    const dropped = this.#entries.splice(this.#entries.indexOf(entry)).reverse();
    // Until they are discarded, they must not follow the player's state.
    for (const { item } of dropped) item.lockedState = true;
    this.#player[internal.enqueue](() => {
      for (const { item } of dropped) this.#discard(item);
      const last = this.#entries.at(-1);
      if (entry.interrupts && last) this.#player[internal.forward](message);
      else if (last?.end && this.#failure) this.#sequencer.describe(last.item.number, { last: true });
    });
  }

  // ── Following playback

  #catchUp(): void {
    this.follow();
    const last = this.#entries.at(-1);
    if (last?.end !== "near" || last.seek?.segment || this.#player.state !== "playing") return;
    last.end = "asked";
    const next = this.#failure || this.#isClosed ? undefined : last.item.following ?? this.#host.next();
    if (next) this.#append(next);
    else this.#sequencer.describe(last.item.number, { last: true });
  }

  /** In milliseconds, if that is known. A sink is given a file well before it presents it. */
  #timeUntilHeard({ item, offset }: Entry): number | undefined {
    if (offset === undefined || this.#output.group < item.number) return undefined;
    if (offset === 0n || !this.#output.keepsTime) return 0;
    const timing = this.#sequencer[internal.timing];
    if (!timing || this.#sequencer.state !== "playing") return undefined;
    const wait = timing.baseTime + timing.latency + offset - timing.clock[internal.timing];
    return Math.max(0, Math.ceil(Number(wait) / 1e6));
  }

  #advance(): void {
    this.#discard(this.#entries.shift()!.item);
    const [{ item, held }] = this.#entries;
    this.#closeIdleVideo();
    item.postMessage({ type: "duration-changed" });
    this.#host.changed();
    this.#announce();
    for (const message of held.values()) this.#player[internal.forward](message);
  }

  #announce(): void {
    const [entry] = this.#entries;
    if (!entry || entry.isAnnounced || this.#output.group < entry.item.number) return;
    entry.isAnnounced = true;
    this.#player.postMessage({ type: "stream-start", groupId: entry.item.number });
  }

  #seek(event: SeekEvent): boolean {
    const [entry] = this.#entries;
    // One seek arrives once for each sink.
    if (!entry || entry.seek?.seqnum === event.seqnum) return entry !== undefined;
    return this.#sequencer.pinned((entered) => {
      const isLeft = entered > entry.item.number;
      if ((isLeft && !event.flush) || !entry.item.seek(event)) return false;
      entry.seek = event;
      entry.end = undefined;
      this.#isClosed = false;
      this.#sequencer.setRate(event.rate);
      if (isLeft) this.#reopenFollowers();
      return true;
    });
  }

  /** A seek has flushed the first buffers of the files that follow too, so those are opened again. */
  #reopenFollowers(): void {
    const followers = this.#entries.splice(1).map(({ item }) => item);
    for (const item of followers.toReversed()) this.#discard(item);
    const failure = this.#failure;
    this.#failure = undefined;
    for (const item of followers) if (!this.#failure) this.#append(item.location);
    this.#failure ??= failure;
  }
}
