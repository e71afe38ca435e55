/** Finds frames from the packets, and decodes only what they need, several groups of pictures at once. */
import { BUFFER_MARKS } from "../../../ffi/mod.ts";
import { boolean, type Element } from "../../core/kit.ts";
import type { StreamDescription } from "../../elements/codecs/media_description.ts";
import { coresForOne } from "../admission.ts";
import type { Reading } from "../reading.ts";
import { Lane } from "./lane.ts";
import { type Packet, PacketWindow, Unpredictable } from "./packet_window.ts";
import type { Picker, Shown, Wanted } from "./wanted.ts";

const PICKS = boolean({ default: true, summary: "Gives only the pictures whose packets are marked as wanted" });

/** What is wanted of one group. */
interface Job {
  entry: Packet;
  readonly picks: { readonly time: number; until: number }[];
}

export class GroupPicker implements Picker {
  readonly #window: PacketWindow;
  readonly #keyframes: boolean;
  readonly #makeLane: () => Lane;
  readonly #lanes: Lane[] = [];
  readonly #laneCount: number;

  constructor(
    reading: Reading,
    stream: StreamDescription,
    start: number,
    keyframes: boolean,
    filters: () => Element[],
  ) {
    this.#window = new PacketWindow(reading, stream, start);
    this.#keyframes = keyframes;
    // Keyframes share no work, so each has a thread. A group keeps several busy, and the next fills its pauses.
    const cores = coresForOne();
    this.#laneCount = keyframes ? cores + 1 : Math.max(2, cores >> 2);
    const threads = keyframes ? 1 : cores + 1;
    this.#makeLane = () => new Lane(reading, [reading.makeDecoder(stream, { picks: PICKS }, threads), ...filters()]);
  }

  async *pick(wanted: Wanted): AsyncGenerator<Shown> {
    const jobs = this.#plan(wanted);
    const running: [Lane, Job][] = [];
    for (let turn = 0, hasMore = true; hasMore || running.length > 0;) {
      while (hasMore && running.length < 2 * this.#laneCount) {
        const { done, value: job } = await jobs.next();
        if (!(hasMore = !done)) break;
        const lane = this.#lanes[turn++ % this.#laneCount] ??= this.#makeLane();
        send(job!, lane);
        running.push([lane, job!]);
        this.#window.release();
      }
      const [lane, job] = running.shift() ?? [];
      for (const { time, until } of job?.picks ?? []) {
        const frame = await lane!.take();
        if (frame?.time !== time) throw new Unpredictable();
        yield { frame, until };
      }
    }
  }

  close(): void {
    this.#window.close();
  }

  async *#plan(wanted: Wanted): AsyncGenerator<Job, undefined> {
    let job: Job | undefined;
    for (let time = wanted.next(0); time !== undefined;) {
      const found = await this.#window.find(time);
      const until = found?.until ?? (wanted.stopsAtEnd ? found?.end ?? 0 : Infinity);
      if (!found || time >= until) break;
      const packet = this.#keyframes ? keyOf(found.packet) : found.packet;
      const entry = packet.key!;
      if (job && job.entry.time !== entry.time) {
        yield job;
        job = undefined;
      }
      // A seek may have landed in the same group, which has then been read anew.
      job = { entry, picks: job?.picks ?? [] };
      const last = job.picks.at(-1);
      if (last?.time === packet.time) last.until = until;
      else job.picks.push({ time: packet.time, until });
      time = found.until === undefined ? undefined : wanted.next(until);
    }
    if (job) yield job;
  }
}

/** Where an edit list hides the keyframe, the first picture that is shown stands for it. */
function keyOf(packet: Packet): Packet {
  const key = packet.key!;
  if (key.isShown) return key;
  let first = packet;
  for (let other = key.next; other; other = other.next) {
    if (other.isShown && other.key === key && other.time < first.time) first = other;
  }
  return first;
}

function send({ entry, picks }: Job, lane: Lane): void {
  const left = new Set(picks.map(({ time }) => time));
  for (let packet: Packet | undefined = entry; left.size > 0; packet = packet.next) {
    if (!packet) throw new Unpredictable();
    const isWanted = packet.isShown && left.delete(packet.time);
    if (isWanted) lane.send(packet.sample, BUFFER_MARKS.wanted | (left.size === 0 ? BUFFER_MARKS.last : 0));
    else if (packet.time >= entry.time || packet.key === entry) lane.send(packet.sample);
  }
}
