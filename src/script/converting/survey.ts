/** Reads the packets around the two ends of a cut, to find the pictures between them that can be copied. */
import { type Abortable, internal } from "../../core/kit.ts";
import type { StreamDescription } from "../../elements/codecs/media_description.ts";
import { h264Of } from "../../values/h264.ts";
import type { Span } from "../inputs/input.ts";
import { Reading } from "../reading.ts";
import type { Source } from "./part.ts";

/** Containers round their timestamps to a millisecond. */
const ROUNDING = 500_000n;
/** No picture is decoded further ahead of its time. */
const MOST_REORDERED = 16;

interface Packet {
  readonly time: bigint;
  /** A stream can begin with it. */
  readonly isEntry: boolean;
}

/** Times are those of the source. */
export interface Survey {
  /** Of the picture that is showing at the start. */
  readonly first: bigint;
  /** Pictures from this time on are left out. */
  readonly end: bigint | undefined;
  /** These pictures follow one another in the file, and need no others. They may be none. */
  readonly copied: Span | undefined;
  /** Whether there are pictures before those, and after them. */
  readonly hasHead: boolean;
  readonly hasTail: boolean;
  /** The most pictures that are decoded before one that is shown earlier. */
  readonly reordering: number;
}

/** From the keyframe before `start`, until there is `enough`. Undefined if a packet has no time. */
async function scan(
  { input }: Source,
  stream: StreamDescription,
  start: bigint,
  enough: (packets: readonly Packet[]) => boolean,
  { signal }: Abortable,
): Promise<Packet[] | undefined> {
  // The conversion itself will meet whatever is amiss.
  await using reading = new Reading({ ...input, excerpt: undefined, close: undefined }, { signal, onWarning() {} });
  const [h264, packets] = [h264Of(stream), [] as Packet[]];
  let isTimed = true;
  await reading.scan(stream.index, start, (sample) => {
    const { time, isDelta } = sample[internal.buffer];
    if (time === undefined) return isTimed = false;
    packets.push({ time, isEntry: !isDelta && (h264?.isIdr(sample.data) ?? true) });
    return !enough(packets);
  });
  return isTimed ? packets : undefined;
}

/** The time of the last keyframe that is not after the source's start. */
export async function keyframeBefore(source: Source, stream: StreamDescription, call: Abortable): Promise<bigint> {
  const [keyframe] = await scan(source, stream, source.span.start + ROUNDING, () => true, call) ?? [];
  return keyframe && keyframe.time > 0n ? keyframe.time : 0n;
}

function reorderingOf(packets: readonly Packet[]): number {
  return packets.reduce((most, { time }, index) => {
    const before = packets.slice(Math.max(0, index - MOST_REORDERED), index);
    return Math.max(most, before.filter((earlier) => earlier.time > time).length);
  }, 0);
}

/** The latest time, up to `end`, before which all pictures are decoded ahead of all the others. */
function lastCleanEnd(packets: readonly Packet[], end: bigint): bigint {
  const earliest = (from: readonly Packet[]) => from.reduce((time, each) => each.time < time ? each.time : time, end);
  for (let limit = end;;) {
    const firstLeftOut = packets.findIndex(({ time }) => time >= limit);
    const next = firstLeftOut < 0 ? limit : earliest(packets.slice(firstLeftOut));
    if (next >= limit) return limit;
    limit = next;
  }
}

/** Undefined if the stream's packets do not say enough. With `encodesSome`, the first group is not copied. */
export async function survey(
  source: Source,
  stream: StreamDescription,
  call: Abortable,
  encodesSome = false,
): Promise<Survey | undefined> {
  const { start, stop } = source.span;
  const end = stop === undefined ? undefined : stop - ROUNDING;
  const isPastEnd = (packets: readonly Packet[]) => {
    return end !== undefined && packets.length > MOST_REORDERED &&
      packets.slice(-MOST_REORDERED).every(({ time }) => time >= end);
  };
  const least = encodesSome ? start + ROUNDING + 1n : start - ROUNDING;
  const opens = (packet: Packet | undefined) => packet !== undefined && packet.isEntry && packet.time >= least;
  const head = await scan(source, stream, start + ROUNDING, (packets) => {
    return opens(packets.at(-MOST_REORDERED)) || isPastEnd(packets);
  }, call);
  if (!head?.length) return undefined;

  const times = head.map(({ time }) => time).sort((a, b) => a < b ? -1 : 1);
  const first = times.findLast((time) => time <= start + ROUNDING) ?? times[0];
  // In an open group, pictures follow the keyframe that are shown before it.
  const entry = head.find((packet, index) =>
    opens(packet) && head.slice(index).every(({ time }) => time >= packet.time)
  );
  const nothing = { first, end, copied: undefined, hasHead: true, hasTail: false, reordering: reorderingOf(head) };
  if (!entry) return nothing;
  const tail = end === undefined ? [] : isPastEnd(head) ? head : await scan(source, stream, end - 1n, isPastEnd, call);
  if (!tail) return undefined;
  const copied = { start: entry.time, stop: end === undefined ? end : lastCleanEnd(tail, end) };
  if (copied.stop !== undefined && copied.stop <= copied.start) return nothing;
  const reordering = Math.max(nothing.reordering, reorderingOf(tail));
  return { first, end, copied, hasHead: first < entry.time, hasTail: copied.stop !== end, reordering };
}
