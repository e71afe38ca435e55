import { keepAlive, type NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  boolean,
  caps,
  defineElement,
  type ElementDeclaration,
  enumeration,
  int,
  internal,
  IS_LIVE,
  nanoseconds,
  NUM_BUFFERS,
  type Pad,
  type Property,
  type Query,
  readOnly,
  type Sample,
  type Signal,
  signal,
  untilBuilt,
} from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";
import { sampleSize, WholeSamples } from "../../values/whole_samples.ts";
import { FeedingSource, type SampleTiming, SEGMENT_FORMAT } from "./feeding_source.ts";

/** @ignore The properties and signals of an {@link AppSrc}. */
export type AppSrcTraits = {
  properties: {
    caps: Property<Caps, Caps | string>;
    format: Property<"bytes" | "time">;
    "stream-type": Property<"stream" | "seekable" | "random-access">;
    "is-live": Property<boolean>;
    "num-buffers": Property<number>;
    "do-timestamp": Property<boolean>;
    "max-bytes": Property<number>;
    "max-buffers": Property<number>;
    "min-latency": Property<bigint>;
    duration: Property<bigint>;
    size: Property<number>;
    "emit-signals": Property<boolean>;
    "current-level-buffers": Property<number, never>;
    "current-level-bytes": Property<number, never>;
  };
  signals: { "need-data": Signal<[]>; "enough-data": Signal<[]>; "seek-data": Signal<[offset: number]> };
};

const DEFAULT_MAX_BYTES = 200_000;

/** What errors call the media that an appsrc is fed, where that is known. */
export const mediaNames: WeakMap<AppSrc, string> = new WeakMap();

/** Starts a stream from what the application pushes: raw media, coded packets, or the bytes of a file. */
export class AppSrc extends FeedingSource<AppSrcTraits> {
  #bytesSinceStop = -Infinity;
  /** The bytes in a sample of every channel, if "caps" are interleaved audio. */
  #sampleSize = 0;
  #wholeSamples = new WholeSamples();
  /** Set while pushes wait for the native code to be built. */
  #building: Promise<void> | undefined;

  /** Makes one with the default properties. */
  constructor(name?: string);
  /** @internal */
  constructor(name: string | undefined, declaration: ElementDeclaration);
  constructor(name?: string, declaration: ElementDeclaration = appsrc) {
    super(name, declaration);
  }

  /**
   * Queues a copy of bytes in the format of "caps", or a sample as it is. Resolves when there is room for more, or when
   * the pipeline is stopped, and rejects with the pipeline's error. What is pushed before the start is kept for it.
   * Interleaved audio may end in the middle of a sample, which the next push completes.
   */
  async push(data: ArrayBufferView | Sample, timing?: SampleTiming): Promise<void> {
    this.#building ??= untilBuilt()?.finally(() => this.#building = undefined);
    if (this.#building && ArrayBuffer.isView(data)) {
      data = new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice();
      await this.#building;
    }
    // A loop that missed the stop would otherwise fill memory, with nothing to make it wait.
    if (!this.node && this.#bytesSinceStop >= (this.get("max-bytes") || DEFAULT_MAX_BYTES)) {
      throw this.refusal("wrong-state", "it is full, and its pipeline has been stopped");
    }
    const size = ArrayBuffer.isView(data) && data.byteLength > 0 ? this.#sampleSize : 0;
    if (size > 0) {
      const { buffer, byteOffset, byteLength } = data as ArrayBufferView;
      data = this.#wholeSamples.take(new Uint8Array(buffer, byteOffset, byteLength), size);
      if (data.byteLength === 0) return;
    }
    this.#bytesSinceStop += this.feed(data, this.get("caps"), timing) || 1;
    const room = this.room();
    if (room) await room.finally(keepAlive());
  }

  /** Ends the stream after what has been pushed. A "seek-data" opens it again. */
  end(): void {
    if (this.#building) this.#building.then(() => this.end());
    else if (this.node && this.get("stream-type") !== "stream") this.node.set("finished", true);
    else this.finish();
  }

  /** @internal */
  protected override nodeStopped(): void {
    super.nodeStopped();
    this.#bytesSinceStop = 0;
    this.#wholeSamples = new WholeSamples();
  }

  /** @internal */
  protected override get ownLatency(): bigint {
    return this.get("min-latency") < 0n ? 0n : this.get("min-latency");
  }

  /** @internal */
  protected override filled(): void {
    if (this.get("emit-signals")) this.emit("enough-data");
  }

  /** @internal */
  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "seek-data") {
      this.node?.call("moved");
      if (this.get("emit-signals")) this.emit("seek-data", event.fields<{ offset: number }>().offset);
    } else if (event.type !== "need-data") super.nodeEvent(event);
    else if (this.get("emit-signals") && this.get("current-level-buffers") === 0 && !this.node?.get("finished")) {
      this.emit("need-data");
    }
  }

  /** @internal */
  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    if (name === "caps") this.#sampleSize = interleavedSampleSize(value as Caps);
    if (this.node && (name === "duration" || name === "size")) this.postMessage({ type: "duration-changed" });
  }

  /** @internal */
  override [internal.acceptedCaps](): Caps {
    return this.get("caps");
  }

  /** @internal */
  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "uri") return mediaNames.get(this);
    if (query.type !== "duration") return super[internal.answer](query, via);
    const length = query.format === "time" ? this.get("duration") : query.format === "bytes" ? this.get("size") : -1;
    return length < 0 ? undefined : BigInt(length);
  }
}

function interleavedSampleSize(caps: Caps): number {
  const [audio] = caps.isFixed ? caps.structures : [];
  if (audio?.name !== "audio/x-raw" || audio.get("layout") === "non-interleaved") return 0;
  return sampleSize(String(audio.get("format")), Number(audio.get("channels"))) || 0;
}

const LARGEST = Number.MAX_SAFE_INTEGER;

export const appsrc: ElementDeclaration & AppSrcTraits = defineElement({
  name: "appsrc",
  summary: "Takes samples or bytes from the application",
  klass: "Generic/Source",
  schemes: ["appsrc"],
  pads: { src: always() },
  properties: {
    caps: caps({ summary: "The format of the bytes that are pushed" }),
    format: SEGMENT_FORMAT,
    "stream-type": enumeration(["stream", "seekable", "random-access"], {
      default: "stream",
      fixedWhileRunning: true,
      summary: `Whether a demuxer may ask for other bytes with "seek-data": never, when it must, or freely`,
    }),
    "is-live": IS_LIVE,
    "num-buffers": NUM_BUFFERS,
    "do-timestamp": boolean({ default: false, summary: "Gives a buffer with no time the running time of its push" }),
    "max-bytes": int({
      default: DEFAULT_MAX_BYTES,
      min: 0,
      max: LARGEST,
      summary: "Full at this many bytes; 0 for no limit",
    }),
    "max-buffers": int({ default: 0, min: 0, summary: "Full at this many buffers; 0 for no limit" }),
    "min-latency": nanoseconds({
      default: -1n,
      min: -1n,
      option: false,
      summary: "How old a live buffer is at its push",
    }),
    duration: nanoseconds({ default: -1n, min: -1n, option: false, summary: "The stream's length; -1 if unknown" }),
    size: int({ default: -1, min: -1, max: LARGEST, summary: "The stream's bytes; -1 if unknown" }),
    "emit-signals": boolean({ default: true, option: false, summary: "Whether its signals are emitted" }),
    "current-level-buffers": readOnly(int({ default: 0, live: true, summary: "The buffers that it holds" })),
    "current-level-bytes": readOnly(int({ default: 0, live: true, summary: "The bytes that it holds" })),
  },
  signals: {
    "need-data": signal("It is empty, and the stream waits"),
    "enough-data": signal("It is full"),
    "seek-data": signal<[offset: number]>("What is pushed from now on must begin at this byte, also after end()"),
  },
  class: AppSrc,
  node: "app-source",
});
