/** What appsrc and the sources that applications write have in common. */
import { type Fields, NativeBuffer, type NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import * as internal from "../../core/internal.ts";
import { brief } from "../../core/negotiation.ts";
import type { Pad } from "../../core/pad.ts";
import type { Answer, Query } from "../../core/query.ts";
import { Sample } from "../../core/sample.ts";
import { SourceElement } from "../../core/source_element.ts";
import type { Untyped } from "../../core/traits.ts";
import { Waiters } from "../../core/waiting.ts";
import type { Caps } from "../../values/caps.ts";
import { MediaError } from "../../values/errors.ts";
import { capsToFields } from "../../values/native_format.ts";
import { type Time, toNanoseconds } from "../../values/time.ts";

/** When a buffer is to be presented, and for how long. */
export interface SampleTiming {
  /** By default a sample's own. Raw audio and video that have none follow on from the buffer before. */
  time?: Time;
  /** By default a sample's own, or what its caps imply. */
  duration?: Time;
}

interface Fed {
  readonly buffer: NativeBuffer;
  readonly time: bigint | undefined;
  readonly duration: bigint | undefined;
}

const unsent = new FinalizationRegistry<Fed[]>((early) => early.forEach(({ buffer }) => buffer.release()));

/** A source whose buffers come from JavaScript. */
export abstract class FeedingSource<T = Untyped> extends SourceElement<T> {
  readonly #room = new Waiters();
  /** What was fed before the run. */
  readonly #early: Fed[] = [];
  #format: { caps: Caps; fields: Fields } | undefined;
  #finished = false;
  #full = false;
  #error: MediaError | undefined;

  /** @internal The format of bytes that are fed. */
  protected abstract get fedCaps(): Caps;

  /** @internal It holds as much as it should. */
  protected filled(): void {}

  /** @internal Queues a buffer, and resolves when there is room for more, or when the run ends. */
  protected async feed(data: ArrayBufferView | Sample, timing: SampleTiming = {}): Promise<void> {
    if (this.#error) throw this.#error;
    if (this.#finished) throw new MediaError("wrong-state", `Cannot push to ${this} after end()`, { source: this });
    const read = (name: keyof SampleTiming) =>
      timing?.[name] === undefined ? undefined : toNanoseconds(timing[name], `A buffer's ${name}`);
    const [time, duration] = [read("time"), read("duration")];
    const fed = { buffer: this.#toBuffer(data), time, duration };
    if (this.node) this.#send(this.node, fed);
    else if (this.#early.push(fed) === 1) unsent.register(this, this.#early, this.#early);
    if (this.#full) await this.#room.add();
  }

  /** @internal Ends the stream after what is queued. */
  protected finish(): void {
    this.#finished = true;
    this.node?.set("finished", true);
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
    this.#room.resolve();
  }

  /** @internal */
  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "room") return super.nodeEvent(event);
    this.#full = false;
    this.#room.resolve();
  }

  /** @internal */
  override [internal.runEnded](error: MediaError | undefined): void {
    this.#error = error;
    if (error) this.#room.reject(error);
  }

  /** @internal */
  override [internal.acceptedCaps](): Caps {
    return this.fedCaps;
  }

  /** @internal */
  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type !== "position" || query.format !== "bytes") return super[internal.answer](query, via);
    return this.node && BigInt(this.node.get("offset")!);
  }

  #send(node: NativeNode, { buffer, time, duration }: Fed): void {
    const wasFull = this.#full;
    this.#full = node.call<{ full: boolean }>("add", { item: buffer.handle, time, duration }).full ?? false;
    buffer.release();
    if (this.#full && !wasFull) this.filled();
  }

  #toBuffer(data: ArrayBufferView | Sample): NativeBuffer {
    const caps = this.fedCaps;
    const refuse = (code: string, reason: string): never => {
      throw new MediaError(code, `Cannot push to ${this}: ${reason}`, { source: this });
    };
    const sample = data instanceof Sample ? data : undefined;
    if (sample && (caps.isAny || !sample.caps.isAny)) return sample[internal.buffer].share()!;
    const view = sample?.data ?? data;
    if (!ArrayBuffer.isView(view)) return refuse("invalid-argument", "it takes a typed array or a Sample");
    if ((view.buffer as ArrayBuffer).detached) refuse("released", "these bytes were lent, and have been released");
    if (this.#format?.caps !== caps) this.#format = { caps, fields: capsToFields(caps) };
    if (!caps.isAny && !caps.isFixed) refuse("not-negotiated", `its caps leave a choice: ${brief(caps)}`);

    const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
    const { time, duration } = sample?.[internal.buffer] ?? {};
    return NativeBuffer.from(this.#format.fields, bytes, time, duration) ??
      refuse("not-negotiated", whyUnfit(this.#format.fields, bytes.length, caps));
  }
}

function whyUnfit(fields: Fields, size: number, caps: Caps): string {
  const isVideo = fields.media === "video";
  const needed = isVideo ? [fields.pixels, fields.width, fields.height] : [fields.samples, fields.rate, fields.channels];
  if (!isVideo && fields.media !== "audio") return `${size} bytes of ${brief(caps)} cannot be held`;
  if (needed.includes(undefined)) {
    return `its caps must give a known format, ${isVideo ? "width and height" : "rate and channels"}: ${brief(caps)}`;
  }
  return `${size} bytes are not ${isVideo ? "one tightly packed picture" : "whole samples"} of ${brief(caps)}`;
}
