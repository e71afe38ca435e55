import type { NodeEvent } from "../../../ffi/mod.ts";
import { Structure } from "../../values/structure.ts";
import { toTagList } from "../../values/tags.ts";
import type { ElementFlag } from "../graph/declaration.ts";
import * as internal from "../internal.ts";
import { NativeElement } from "./native_element.ts";
import type { Pad } from "../graph/pad.ts";
import { boolean, nanoseconds, type Property, reported } from "../object/property.ts";
import { type Answer, convertByCaps, type LatencyInfo, type Query, type SegmentInfo } from "../graph/query.ts";
import { type Sample, toKeptSample } from "../samples/sample.ts";
import type { StateChangeReturn, Transition } from "../state/state.ts";
import type { Untyped } from "../object/traits.ts";

/** @ignore The properties that every sink has. */
export type SinkProperties = {
  sync: Property<boolean>;
  async: Property<boolean>;
  "ts-offset": Property<bigint>;
  "max-lateness": Property<bigint>;
  qos: Property<boolean>;
  "enable-last-sample": Property<boolean>;
  "last-sample": Property<Sample | undefined, never>;
  stats: Property<Structure | undefined, never>;
};

/** With the defaults that differ from one kind of sink to another. */
export function sinkProperties({ sync = true, maxLateness = -1n, qos = false } = {}): SinkProperties {
  return {
    sync: boolean({ default: sync, summary: "Presents each buffer at its time, not as soon as it comes" }),
    async: boolean({ default: true, option: false, summary: `Waits for a first buffer on the way to "paused"` }),
    "ts-offset": nanoseconds({ default: 0n, min: -(2n ** 62n), max: 2n ** 62n, summary: "Presents this much later" }),
    "max-lateness": nanoseconds({ default: maxLateness, min: -1n, summary: "Drops what is later; -1 drops nothing" }),
    qos: boolean({ default: qos, summary: `Posts a "qos" message when it drops a buffer` }),
    "enable-last-sample": boolean({ default: true, summary: `Keeps the latest buffer for "last-sample"` }),
    "last-sample": reported<Sample | undefined>("sample", {
      default: undefined,
      summary: "The latest buffer presented",
    }),
    stats: reported<Structure | undefined>("structure", {
      default: undefined,
      summary: `The counts of buffers "rendered" and "dropped"`,
    }),
  };
}

interface SinkEvent {
  generation?: number;
  seqnum: number;
  event: {
    group?: number;
    tags: Record<string, string>;
    inBytes: boolean;
    start: number;
    stop?: number;
    time: number;
    rate: number;
    appliedRate: number;
  };
  time?: number;
  jitter: number;
  processed: number;
  dropped: number;
}

/**
 * An element over the native sink base: it prerolls on the way to "paused", and tells of the end of its stream.
 * @ignore
 */
export class SinkElement<T = Untyped> extends NativeElement<T> {
  /** Of the latest flush. What the node posted before that is stale. */
  #generation = 0;
  #prerolled = false;
  #ended = false;
  #segment: SegmentInfo | undefined;

  /** What it means to its bin. */
  override get flags(): readonly ElementFlag[] {
    return ["sink", ...super.flags];
  }

  /** @internal What it adds to a live pipeline's latency, in nanoseconds. */
  protected get ownLatency(): bigint {
    return 0n;
  }

  /** @internal */
  protected override changeState(transition: Transition): StateChangeReturn {
    const result = super.changeState(transition);
    if (result === "failure" || !transition.endsWith("to-paused") || !this.readProperty("async")) return result;
    if (this.#ended) return result;
    // It holds its place in the stream, so there is nothing to wait for. GStreamer's messages are posted all the same.
    if (this.#prerolled) {
      queueMicrotask(() => this[internal.enqueue](() => this.#prerolled && this[internal.machine].complete()));
    }
    return "async";
  }

  /** @internal */
  protected override nodeStopped(): void {
    this.#generation = 0;
    this.#prerolled = this.#ended = false;
    this.#segment = undefined;
  }

  /** @internal Whether the event was posted before the latest flush. */
  protected isStale(event: NodeEvent): boolean {
    return (event.fields<SinkEvent>().generation ?? this.#generation) !== this.#generation;
  }

  /** @internal */
  protected override nodeEvent(event: NodeEvent): void {
    const fields = event.fields<SinkEvent>();
    if (event.type === "flushed") return this.#flushed(fields.generation!);
    if (event.type === "stream-start") return this.postMessage({ type: "stream-start", groupId: fields.event.group });
    if (event.type === "tags") return this.#postTags(fields.event.tags);
    if (this.isStale(event)) return;

    if (event.type === "prerolled") {
      this.#prerolled = true;
      this[internal.machine].complete();
    } else if (event.type === "eos") {
      this.#ended = true;
      this.postMessage({ type: "eos", seqnum: fields.seqnum || undefined });
    } else if (event.type === "segment") {
      this.#segment = toSegmentInfo(fields.event);
    } else if (event.type === "qos") {
      const { time, jitter, processed, dropped } = fields;
      const at = time === undefined ? undefined : BigInt(time);
      this.postMessage({ type: "qos", time: at, jitter: BigInt(jitter), processed, dropped });
    } else {
      super.nodeEvent(event);
    }
  }

  /** @internal */
  protected override readProperty(name: string): unknown {
    if (name === "last-sample") {
      const buffer = this.node?.callForBuffer("last-sample");
      return buffer && toKeptSample(buffer);
    }
    if (name !== "stats") return super.readProperty(name);
    const [rendered, dropped] = ["rendered", "dropped"].map((count) => this.node?.get(count) ?? 0);
    return new Structure("application/x-gst-base-sink-stats", { rendered, dropped });
  }

  /** @internal */
  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "position" && query.format === "time") return this.node?.position;
    if (query.type === "segment" && this.#segment) {
      return { ...this.#segment, stop: this.#segment.stop ?? this.queryDuration() };
    }
    const upstream = super[internal.answer](query, via);
    if (query.type === "convert") return upstream ?? convertByCaps(this.sinkPads[0]?.caps, query);
    if (query.type !== "latency") return upstream;
    const { live = false, min = 0n } = upstream as LatencyInfo ?? {};
    return live && this.readProperty("sync") ? { live, min: min + this.ownLatency } : { live: false, min: 0n };
  }

  #postTags(metadata: Record<string, string>): void {
    this.postMessage({ type: "tag", tags: toTagList(metadata, tagEncodingOf(this)) });
  }

  /** The node has paused itself and will preroll again. Its pipeline restarts running time once every sink has. */
  #flushed(generation: number): void {
    this.#generation = generation;
    this.#prerolled = this.#ended = false;
    this.postMessage({ type: "reset-time" });
    if (this.readProperty("async")) this[internal.machine].lose("paused");
    else if (this.state === "playing") this[internal.setTiming](this[internal.timing]);
  }
}

/** The code page for legacy tags: the "tag-encoding" of the nearest bin that has that property. */
export function tagEncodingOf(element: NativeElement): string | undefined {
  for (let bin = element.parent; bin; bin = bin.parent) {
    if ("tag-encoding" in bin[internal.properties]) return bin.get("tag-encoding");
  }
}

function toSegmentInfo({ inBytes, start, stop, time, rate, appliedRate }: SinkEvent["event"]): SegmentInfo | undefined {
  if (inBytes) return undefined;
  const end = stop === undefined ? undefined : BigInt(Math.round(time + (stop - start) * appliedRate));
  return { rate: rate * appliedRate, start: BigInt(time), stop: end };
}
