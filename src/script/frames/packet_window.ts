/** The coded pictures around a time. Their timestamps say which one shows then, and what it takes to decode that. */
import { internal, type Sample } from "../../core/kit.ts";
import type { StreamDescription } from "../../elements/codecs/media_description.ts";
import { type H264, h264Of } from "../../values/h264.ts";
import type { Reading } from "../reading.ts";
import { endOf, MARGIN, positionOf } from "./wanted.ts";

/** No codec puts more pictures than this ahead of one that is shown before them. */
const MOST_REORDERED = 16;
const LARGEST_GROUP = { bytes: 64 << 20, packets: 4096 };
/** Seconds in which an encoder that has no whole keyframes renews the picture, a part at a time. */
const LONGEST_REFRESH = 12;
/** Reading on through this many seconds costs less than a seek, however short the groups are. */
const NEAR = 0.5;

/** The packets do not tell what a decoder would show. */
export class Unpredictable extends Error {
  /** How many seconds a decoder needs after a keyframe before its pictures are whole. */
  readonly warmUp: number;

  constructor(warmUp = 0) {
    super();
    this.warmUp = warmUp;
  }
}

export interface Packet {
  readonly sample: Sample;
  readonly time: number;
  /** False for one that an edit list or an excerpt leaves out. */
  readonly isShown: boolean;
  /** The last keyframe that is not shown after it, from which it can be decoded, if that has been read. */
  key?: Packet;
  /** In the order of decoding. */
  next?: Packet;
}

export interface Found {
  readonly packet: Packet;
  /** When the next one takes over, unless it is the last. */
  readonly until: number | undefined;
  readonly end: number;
}

export class PacketWindow {
  readonly #reading: Reading;
  readonly #h264: H264 | undefined;
  readonly #reordered: number;
  #samples: AsyncIterator<Sample>;
  /** In the order of decoding, from a keyframe on. */
  #packets: Packet[] = [];
  /** Those that have left the window, and that a caller may still be holding. */
  #retired: Packet[] = [];
  #keys: Packet[] = [];
  #group = { bytes: 0, packets: 0 };
  #longestGroup = NEAR;
  /** The time that was sought. */
  #sought: number;
  #isAtStart: boolean;
  #hasEnded = false;

  /** `reading` gives the packets of `stream`, from the keyframe before `start`. */
  constructor(reading: Reading, stream: StreamDescription, start: number) {
    this.#reading = reading;
    this.#h264 = h264Of(stream);
    this.#reordered = stream.reordering || ["h264", "hevc"].includes(stream.codec) ? MOST_REORDERED : 0;
    this.#samples = reading.samples();
    this.#sought = start;
    this.#isAtStart = start <= 0;
  }

  /** The picture that is showing at `time`: before the first, that one, and after the last, that. */
  async find(time: number): Promise<Found | undefined> {
    if (!this.#isNear(time)) this.#seek(time);
    while (true) {
      let later = this.#packets.filter((packet) => packet.time - MARGIN > time).length;
      while (later <= this.#reordered && !this.#hasEnded) {
        const packet = await this.#read();
        if (packet && packet.time - MARGIN > time) later++;
      }
      const packet = this.#showing(time) ?? (this.#isAtStart ? await this.#first() : undefined);
      if (packet?.key) return this.#settleOn(packet, packet.key);
      if (this.#isAtStart && packet) throw new Unpredictable();
      if (this.#isAtStart) return undefined;
      const first = this.#packets[0]?.time ?? 0;
      this.#seek(Math.min(first < this.#sought ? first - 3 * MARGIN : first - NEAR, time));
    }
  }

  /** Frees what lies before the latest picture's keyframe. */
  release(): void {
    for (const packet of this.#retired.splice(0)) {
      packet.sample[Symbol.dispose]();
      packet.key = undefined;
    }
  }

  close(): void {
    this.#retired.push(...this.#packets.splice(0));
    this.release();
  }

  #isNear(time: number): boolean {
    const [first = this.#sought, last = this.#sought] = [this.#packets[0]?.time, this.#packets.at(-1)?.time];
    return (this.#isAtStart || time >= first - MARGIN) && (this.#hasEnded || time <= last + this.#longestGroup);
  }

  #seek(time: number): void {
    this.#retired = this.#retired.concat(this.#packets);
    [this.#packets, this.#keys] = [[], []];
    [this.#sought, this.#isAtStart, this.#hasEnded] = [time, time <= 0, false];
    this.#samples.return?.();
    if (!this.#reading.seek(positionOf(time))) throw new Unpredictable();
    this.#samples = this.#reading.samples();
  }

  #showing(time: number): Packet | undefined {
    let best: Packet | undefined;
    for (const packet of this.#packets) {
      if (packet.isShown && packet.time - MARGIN <= time && packet.time >= (best?.time ?? -Infinity)) best = packet;
    }
    return best;
  }

  async #first(): Promise<Packet | undefined> {
    const shown = () => this.#packets.filter(({ isShown }) => isShown);
    while (shown().length <= this.#reordered + 1 && !this.#hasEnded) await this.#read();
    return shown().sort((a, b) => a.time - b.time)[0];
  }

  #settleOn(packet: Packet, key: Packet): Found {
    const passed = this.#packets.splice(0, Math.max(this.#packets.indexOf(key), 0));
    this.#retired.push(...passed);
    this.#isAtStart &&= passed.length === 0;
    let next = Infinity;
    for (const { isShown, time } of this.#packets) if (isShown && time > packet.time) next = Math.min(next, time);
    if (next === Infinity && !this.#hasEnded && this.#packets.at(-1)!.time < this.#reading.length) {
      throw new Unpredictable();
    }
    const end = Math.min(endOf(packet.sample), this.#reading.length - MARGIN);
    return { packet, until: next === Infinity ? undefined : next - MARGIN, end };
  }

  async #read(): Promise<Packet | undefined> {
    const { done, value: lent } = await this.#samples.next();
    this.#reading.throwIfClosed();
    this.#hasEnded = Boolean(done);
    if (done) return undefined;
    const { isDelta, isHidden, size } = lent[internal.buffer];
    const { time } = lent;
    if (isDelta && this.#packets.length === 0) return undefined;
    if (!isDelta) this.#group = { bytes: 0, packets: 0 };
    const isTooLong = (this.#group.bytes += size) > LARGEST_GROUP.bytes ||
      ++this.#group.packets > LARGEST_GROUP.packets;
    if (time === undefined || isTooLong) throw new Unpredictable();
    if (!isDelta && this.#h264?.isGradual(lent.data)) throw new Unpredictable(LONGEST_REFRESH);
    const isShown = !isHidden && size > 0 && time < this.#reading.length;
    const recent = this.#packets.slice(-MOST_REORDERED);
    if (isShown && recent.some((other) => other.isShown && other.time === time)) throw new Unpredictable();

    const packet: Packet = { sample: lent.keep(), time, isShown };
    this.#isAtStart ||= recent.length === 0 && time - MARGIN > this.#sought;
    if (recent.length > 0) recent.at(-1)!.next = packet;
    this.#packets.push(packet);
    if (!isDelta) this.#keys = [packet, this.#keys[0]];
    // The pictures that an open group shows before its keyframe refer to the group before.
    const [latest, before] = this.#keys;
    packet.key = time >= latest.time ? latest : before ?? (this.#isAtStart ? latest : undefined);
    this.#longestGroup = Math.max(this.#longestGroup, time - (packet.key?.time ?? time));
    return packet;
  }
}
