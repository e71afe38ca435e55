/** What appsrc and the sources that applications write have in common. */
import { type Fields, NativeBuffer, type NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import {
  type Answer,
  brief,
  enumeration,
  internal,
  type Pad,
  type Property,
  type Query,
  Sample,
  type SentEvent,
  SourceElement,
  type Untyped,
} from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { MediaError } from "../../values/errors.ts";
import { capsToFields } from "../../values/native_format.ts";
import { type Time, toNanoseconds } from "../../values/time.ts";
import { Turns } from "./turns.ts";

/** When a buffer is to be presented, and for how long. */
export interface SampleTiming {
  /** By default a sample's own. Raw audio and video that have none follow on from the buffer before. */
  time?: Time;
  /** By default a sample's own, or what its caps imply. */
  duration?: Time;
  /** @internal Some of `BUFFER_MARKS`. */
  marks?: number;
}

export const SEGMENT_FORMAT: Property<"bytes" | "time"> = enumeration({ bytes: 2, time: 3 }, {
  default: "bytes",
  fixedWhileRunning: true,
  option: "in-bytes",
  toOption: (format) => format === "bytes",
  summary: `The unit of its segment, which is "time" anyway once buffers have caps or times`,
});

interface Fed {
  readonly buffer: NativeBuffer;
  readonly time: bigint | undefined;
  readonly duration: bigint | undefined;
  readonly marks: number | undefined;
}

const unsent = new FinalizationRegistry<Fed[]>((early) => early.forEach(({ buffer }) => buffer.release()));

/** @ignore A source whose buffers come from JavaScript. */
export abstract class FeedingSource<T = Untyped> extends SourceElement<T> {
  readonly #turns = new Turns();
  /** What was fed before the run. */
  readonly #early: Fed[] = [];
  #format: { given: Caps | string; caps: Caps; fields: Fields } | undefined;
  #room: PromiseWithResolvers<void> | undefined;
  #finished = false;
  #full = false;
  #error: MediaError | undefined;

  /** @internal It holds as much as it should. */
  protected filled(): void {}

  /** @internal The run has ended, or its stream has. */
  protected unwanted(): void {}

  /** @internal Queues a buffer, and returns its size. `caps` are those of bytes; a sample has its own. */
  protected feed(data: ArrayBufferView | Sample, caps: Caps | string, timing: SampleTiming = {}): number {
    if (this.#error) throw this.#error;
    if (this.#finished) throw this.refusal("wrong-state", "its stream has ended");
    const read = (name: "time" | "duration") =>
      timing?.[name] === undefined ? undefined : toNanoseconds(timing[name], `A buffer's ${name}`);
    const [time, duration] = [read("time"), read("duration")];
    const fed = { buffer: this.#toBuffer(data, caps), time, duration, marks: timing?.marks };
    if (this.node) this.#send(this.node, fed);
    else if (this.#early.push(fed) === 1) unsent.register(this, this.#early, this.#early);
    return fed.buffer.size;
  }

  /** @internal What to wait for before feeding more, if anything. It rejects with the pipeline's error. */
  protected room(): Promise<void> | undefined {
    const mustWait = !this.#finished && (this.#full || this.#turns.giveWay(this.node));
    return mustWait ? (this.#room ??= Promise.withResolvers()).promise : undefined;
  }

  /** @internal Ends the stream after what is queued. */
  protected finish(): void {
    this.#finished = true;
    this.node?.set("finished", true);
  }

  /** @internal */
  protected refusal(code: string, reason: string): MediaError {
    return new MediaError(code, `Cannot push to ${this}: ${reason}`, { source: this });
  }

  /** @internal */
  protected override prepareNode(node: NativeNode): void {
    this.#error = undefined;
    unsent.unregister(this.#early);
    for (const fed of this.#early.splice(0)) this.#send(node, fed);
    node.set("finished", this.#finished);
  }

  /** @internal */
  protected override nodeStopped(): void {
    super.nodeStopped();
    this.#finished = this.#full = false;
    this.unwanted();
    this.#wake();
  }

  /** @internal */
  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "unwanted") return this.#endEarly();
    if (event.type !== "room" && event.type !== "turn") return super.nodeEvent(event);
    this.#turns.begin();
    if (event.type === "room") this.#full = false;
    if (!this.#full) this.#wake();
  }

  /** @internal */
  override [internal.runEnded](error: MediaError | undefined): void {
    this.#error = error;
    if (!error) return;
    this.unwanted();
    this.#room?.reject(error);
    this.#room = undefined;
  }

  /** @internal What has been fed goes ahead of an "eos". */
  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    if (event.type !== "eos" || !this.node) return super[internal.takeEvent](event, via);
    this.#endEarly();
    return true;
  }

  /** @internal */
  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type !== "position" || query.format !== "bytes") return super[internal.answer](query, via);
    return this.node && BigInt(this.node.get("offset")!);
  }

  #wake(): void {
    this.#room?.resolve();
    this.#room = undefined;
  }

  #endEarly(): void {
    this.finish();
    this.unwanted();
    this.#wake();
  }

  #send(node: NativeNode, { buffer, ...fields }: Fed): void {
    const { full } = node.call<{ full: boolean }>("add", { item: buffer.handle, ...fields });
    buffer.release();
    if (!full || this.#full) return;
    this.#full = true;
    this.filled();
  }

  #toBuffer(data: ArrayBufferView | Sample, given: Caps | string): NativeBuffer {
    if (this.#format?.given !== given) {
      const caps = Caps.from(given);
      this.#format = { given, caps, fields: capsToFields(caps) };
    }
    const { caps, fields } = this.#format;
    const sample = data instanceof Sample ? data : undefined;
    if (sample && (caps.isAny || !sample.caps.isAny)) return sample[internal.buffer].share()!;

    const view = sample?.data ?? data;
    if (!ArrayBuffer.isView(view)) throw this.refusal("invalid-argument", "it takes a typed array or a Sample");
    if ((view.buffer as ArrayBuffer).detached) throw this.refusal("released", "these bytes have been released");
    if (!caps.isAny && !caps.isFixed) throw this.refusal("not-negotiated", `its caps leave a choice: ${brief(caps)}`);
    const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
    const { time, duration } = sample?.[internal.buffer] ?? {};
    const buffer = NativeBuffer.from(fields, bytes, time, duration);
    if (!buffer) throw this.refusal("not-negotiated", whyUnfit(fields, bytes.length, caps));
    return buffer;
  }
}

function whyUnfit(fields: Fields, size: number, caps: Caps): string {
  const isVideo = fields.media === "video";
  const needed = isVideo
    ? [fields.pixels, fields.width, fields.height]
    : [fields.samples, fields.rate, fields.channels];
  if (!isVideo && fields.media !== "audio") return `${size} bytes of ${brief(caps)} cannot be held`;
  if (needed.includes(undefined)) {
    return `its caps must give a known format, ${isVideo ? "width and height" : "rate and channels"}: ${brief(caps)}`;
  }
  return `${size} bytes are not ${isVideo ? "one tightly packed picture" : "whole samples"} of ${brief(caps)}`;
}
