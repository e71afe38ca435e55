import { NativeBuffer, type NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  caps,
  defineElement,
  type ElementDeclaration,
  int,
  internal,
  type Property,
  reconfigureUpstream,
  reported,
  type Sample,
  type Signal,
  signal,
  SinkElement,
  type SinkProperties,
  sinkProperties,
  toKeptSample,
  toSample,
  Waiters,
} from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";
import type { MediaError } from "../../values/errors.ts";
import { Turns } from "./turns.ts";

/** @ignore The properties and signals of an {@link AppSink}. */
export type AppSinkTraits = {
  properties: SinkProperties & {
    caps: Property<Caps, Caps | string>;
    "max-buffers": Property<number>;
    "max-bytes": Property<number>;
    drop: Property<boolean>;
    "emit-signals": Property<boolean>;
    "wait-on-eos": Property<boolean>;
    eos: Property<boolean, never>;
  };
  signals: { "new-sample": Signal<[sample: Sample]>; "new-preroll": Signal<[sample: Sample]>; eos: Signal<[]> };
};

/** A loop that is under way. The outcome of its run is written here. */
interface Loop {
  isOver: boolean;
  error: MediaError | undefined;
}

/** For a bin that plugs its sink only once the streams are known: a loop begun from now on waits for that run. */
export const expectRun: unique symbol = Symbol("expectRun");
/** That run has reached its end. If it had no stream for the sink, a loop has nothing to wait for. */
export const runFinished: unique symbol = Symbol("runFinished");

const DONE = { done: true, value: undefined } as const;

/**
 * Hands a stream's samples to the application, through `for await` or the signal "new-sample". Each is borrowed. A
 * few wait inside it, and the stream waits for the rest, so memory stays flat however slowly they are taken.
 */
export class AppSink extends SinkElement<AppSinkTraits> implements AsyncIterable<Sample> {
  readonly #changes = new Waiters();
  readonly #loops = new Set<Loop>();
  /** The handles of the latest batch, newest first. */
  #batch: number[] = [];
  readonly #turns = new Turns();
  #drained = false;
  #hasStopped = false;
  #error: MediaError | undefined;

  /** Makes one with the default properties. */
  constructor(name?: string);
  /** @internal */
  constructor(name: string | undefined, declaration: ElementDeclaration);
  constructor(name?: string, declaration: ElementDeclaration = appsink) {
    super(name, declaration);
  }

  /**
   * Yields each sample while the pipeline plays, and releases it when the loop moves on or is left. It ends with the
   * stream or when the pipeline is stopped, and rejects with the pipeline's error.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<Sample> {
    const loop: Loop = { isOver: false, error: this.#error };
    let lent: Sample | undefined;
    const leave = () => {
      lent?.[Symbol.dispose]();
      loop.isOver = true;
      if (this.#loops.delete(loop)) this.#consumersChanged();
      return DONE;
    };
    const next = async (): Promise<IteratorResult<Sample, undefined>> => {
      lent?.[Symbol.dispose]();
      // The caller may be about to start it again.
      if (this.#hasStopped) await undefined;
      while (!loop.error && !loop.isOver && !this.#hasStopped) {
        const givesWay = this.#batch.length === 0 && this.#turns.giveWay(this.node);
        const sample = givesWay ? undefined : this.#take();
        if (sample) {
          // Calls of next() may overlap.
          lent?.[Symbol.dispose]();
          return { done: false, value: lent = sample };
        }
        if (this.#drained) break;
        await this.#changes.add();
      }
      const { error } = loop;
      loop.error = undefined;
      leave();
      if (error) throw error;
      return DONE;
    };
    this.#loops.add(loop);
    this.#consumersChanged();
    return {
      next,
      return: () => Promise.resolve(leave()),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /** @internal */
  [expectRun](): void {
    this.#hasStopped = false;
    this.#error = undefined;
  }

  /** @internal */
  [runFinished](): void {
    if (this.node) return;
    this.#hasStopped = true;
    this.#endLoops(undefined);
  }

  /** @internal */
  protected override prepareNode(): void {
    this[expectRun]();
    this.#updateNode();
  }

  /** @internal */
  protected override nodeStopped(): void {
    super.nodeStopped();
    this.#discardBatch();
    this.#hasStopped = true;
    this.#endLoops(undefined);
  }

  /** @internal */
  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "available" || event.type === "turn") {
      this.#turns.begin();
      return this.#serve();
    }
    if (event.type === "passing") {
      const sample = toSample(event.takeBuffer()!);
      this.emit("new-preroll", sample);
      return sample[Symbol.dispose]();
    }
    if (event.type === "flushed") this.#discardBatch();
    if (event.type === "eos" && !this.isStale(event) && this.get("emit-signals")) this.emit("eos");
    super.nodeEvent(event);
  }

  /** @internal */
  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    this.#consumersChanged();
    const peer = this.sinkPads[0][internal.farPeer];
    if (name === "caps" && peer) reconfigureUpstream(peer);
  }

  /** @internal */
  protected override handlerAdded(): void {
    this.#consumersChanged();
  }

  /** @internal */
  protected override readProperty(name: string): unknown {
    return name === "eos" ? !this.node || this.#drained : super.readProperty(name);
  }

  /** @internal */
  override [internal.acceptedCaps](): Caps {
    return this.get("caps");
  }

  /** @internal */
  override [internal.runEnded](error: MediaError | undefined): void {
    this.#error = error;
    // On the way up to "ready", a loop goes on waiting for the start.
    if (error || this[internal.machine].target === "null") this.#endLoops(error);
  }

  #endLoops(error: MediaError | undefined): void {
    for (const loop of this.#loops) Object.assign(loop, { isOver: true, error });
    this.#loops.clear();
    this.#changes.resolve();
  }

  #emits(signal: string): boolean {
    return this.hasHandlers(signal) && this.get("emit-signals");
  }

  #updateNode(): void {
    this.node?.set("waits-on-eos", this.get("wait-on-eos") && (this.#loops.size > 0 || this.#emits("new-sample")));
    this.node?.set("shows-preroll", this.#emits("new-preroll"));
    this.sinkPads[0][internal.native]?.set("checks-format", !this.get("caps").isAny);
  }

  #consumersChanged(): void {
    this.#updateNode();
    if (this.node) queueMicrotask(() => this.#serve());
    else this.#changes.resolve();
  }

  /** Wakes the loops, or with none, gives the handlers a batch. The next one waits for the event loop to turn. */
  #serve(): void {
    this.#changes.resolve();
    if (this.#loops.size > 0) return;
    const isForHandlers = () => this.node && this.#loops.size === 0 && this.#emits("new-sample");
    if (!isForHandlers()) return this.#updateNode();
    do {
      const sample = this.#take();
      if (!sample) return;
      sample[Symbol.dispose]();
    } while (this.#batch.length > 0 && isForHandlers());
    this.node?.call("turn");
  }

  /** The next sample, which the handlers have seen, or nothing. Then "available" is posted when that changes. */
  #take(): Sample | undefined {
    if (this.#batch.length === 0) {
      const { items = [], ended = false } = this.node?.call<{ items: number[]; ended: boolean }>("take") ?? {};
      this.#batch = items.reverse();
      this.#drained = ended;
    }
    const handle = this.#batch.pop();
    if (handle === undefined) return undefined;
    // An iterator that is abandoned never releases its last sample, so the collector must.
    const sample = toKeptSample(new NativeBuffer(handle));
    if (this.#emits("new-sample")) this.emit("new-sample", sample);
    return sample;
  }

  #discardBatch(): void {
    for (const handle of this.#batch.splice(0)) new NativeBuffer(handle).release();
    this.#drained = false;
  }
}

export const appsink: ElementDeclaration & AppSinkTraits = defineElement({
  name: "appsink",
  summary: "Hands samples to the application",
  klass: "Generic/Sink",
  pads: { sink: always() },
  properties: {
    ...sinkProperties(),
    caps: caps({ summary: "The formats that it takes" }),
    "max-buffers": int({ default: 64, min: 0, summary: "Full at this many samples; 0 for no limit" }),
    "max-bytes": int({ default: 8 * 2 ** 20, min: 0, summary: "Full at this many bytes; 0 for no limit" }),
    drop: boolean({ default: false, summary: "When full, drops the oldest sample in place of holding the stream" }),
    "emit-signals": boolean({ default: true, option: false, summary: "Whether its signals are emitted" }),
    "wait-on-eos": boolean({
      default: true,
      option: false,
      summary: `Holds "eos" back until the loop or the handlers have had every sample`,
    }),
    eos: reported("boolean", { default: true, summary: "Whether it is stopped, or its last sample has been taken" }),
  },
  signals: {
    "new-sample": signal<[sample: Sample]>("Lends each sample"),
    "new-preroll": signal<[sample: Sample]>("Lends the first sample as the sink prerolls; the loop gets it too"),
    eos: signal("The stream has ended"),
  },
  class: AppSink,
  node: "app-sink",
});
