import {
  always,
  type Answer,
  boolean,
  defineElement,
  double,
  enumeration,
  int,
  internal,
  type LatencyInfo,
  nanoseconds,
  NativeElement,
  type Pad,
  type Query,
  reported,
  sameCaps,
  type Sample,
  signal,
  type StateChangeReturn,
  type Transition,
} from "../../core/kit.ts";
import { Structure } from "../../values/structure.ts";
import { DUMP, MESSAGES, reporting } from "./reporting.ts";

/** With "sync" it lets nothing by while paused, so what follows it is live. */
class Identity extends reporting(NativeElement) {
  protected override changeState(transition: Transition): StateChangeReturn {
    const result = super.changeState(transition);
    return result === "success" && transition.endsWith("to-paused") && this.get("sync") ? "no-preroll" : result;
  }

  protected override readProperty(name: string): unknown {
    if (name !== "stats") return super.readProperty(name);
    const counts = ["num-bytes", "num-buffers"].map((count) => [count, this.node?.get(count) ?? 0]);
    return new Structure("application/x-identity-stats", Object.fromEntries(counts));
  }

  override [internal.actsOn](call: "query" | "event"): boolean {
    return call === "query" && this.get("sync");
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    const upstream = super[internal.answer](query, via);
    if (query.type !== "latency" || !this.get("sync")) return upstream;
    return { live: true, min: (upstream as LatencyInfo | undefined)?.min ?? 0n };
  }
}

export const identity = defineElement({
  name: "identity",
  summary: "Passes buffers on, and can show, delay, drop or restamp them",
  klass: "Generic",
  pads: { sink: always(), src: always() },
  properties: {
    ...MESSAGES,
    dump: DUMP,
    "signal-handoffs": boolean({ default: true, option: false, summary: `Emits "handoff" for each buffer` }),
    "sleep-time": int({ default: 0, min: 0, max: 2 ** 32 - 1, summary: "Microseconds to wait with each buffer" }),
    "drop-probability": double({ default: 0, min: 0, max: 1, summary: "The chance that a buffer becomes a gap" }),
    "error-after": int({ default: -1, min: -1, summary: "Fails in place of passing this buffer; -1 for never" }),
    "eos-after": int({ default: -1, min: -1, summary: "Ends the stream in place of this buffer; -1 for never" }),
    sync: boolean({ default: false, summary: "Passes each buffer on at its time" }),
    "ts-offset": nanoseconds({ default: 0n, min: -(2n ** 62n), max: 2n ** 62n, summary: `Added to that time` }),
    "single-segment": boolean({
      default: false,
      fixedWhileRunning: true,
      summary: "Stamps buffers with their running time, so that the stream is one segment",
    }),
    datarate: int({ default: 0, min: 0, summary: "Restamps buffers at this many bytes a second; 0 leaves them" }),
    stats: reported<Structure | undefined>("structure", {
      default: undefined,
      summary: `The counts "num-buffers" and "num-bytes"`,
    }),
  },
  signals: { handoff: signal<[sample: Sample, pad: Pad]>("Lends each buffer; the stream waits for the handler") },
  capsAcross: sameCaps,
  class: Identity,
  node: "identity",
  module: "routing",
});

export const valve = defineElement({
  name: "valve",
  summary: "Drops the stream, or lets it through",
  klass: "Filter",
  pads: { sink: always(), src: always() },
  properties: {
    drop: boolean({ default: false, summary: "Whether it is shut" }),
    "drop-mode": enumeration(["drop-all", "forward-sticky-events", "transform-to-gap"], {
      default: "drop-all",
      fixedWhileRunning: true,
      summary: "What passes while it is shut: nothing, events such as caps and eos, or those and a gap for each buffer",
    }),
  },
  capsAcross: sameCaps,
  node: "valve",
  module: "routing",
});
