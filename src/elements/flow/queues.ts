import type { NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  defineElement,
  enumeration,
  int,
  internal,
  nanoseconds,
  NativeElement,
  Pad,
  readOnly,
  request,
  sameCaps,
  signal,
  sometimes,
} from "../../core/kit.ts";

const MEBIBYTE = 2 ** 20;

function limits(buffers: number, time: bigint, bytes = 10 * MEBIBYTE) {
  return {
    "max-size-buffers": int({ default: buffers, min: 0, summary: "Full at this many buffers; 0 for no limit" }),
    "max-size-bytes": int({
      default: bytes,
      min: 0,
      max: 2 ** 32 - 1,
      summary: "Full at this many bytes; 0 for no limit",
    }),
    "max-size-time": nanoseconds({ default: time, summary: "Full at this much media; 0 for no limit" }),
  };
}

function levels(option?: false) {
  return {
    "current-level-buffers": readOnly(int({ default: 0, live: true, option, summary: "The buffers that it holds" })),
    "current-level-bytes": readOnly(int({ default: 0, live: true, option, summary: "The bytes that it holds" })),
    "current-level-time": readOnly(
      nanoseconds({ default: 0n, live: true, option, summary: "The media that it holds" }),
    ),
  };
}

const SIGNALS = { overrun: signal("A buffer came while it was full"), underrun: signal("It has run empty") };

/** Its signals can come with every buffer, so the node posts only those that have a handler. */
class SignallingQueue extends NativeElement {
  protected override prepareNode(): void {
    const isSilent = "silent" in this[internal.properties] && this.get("silent");
    for (const name of Object.keys(SIGNALS)) this.node?.set(`reports-${name}`, !isSilent && this.hasHandlers(name));
  }

  protected override handlerAdded(): void {
    this.prepareNode();
  }

  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    if (name === "silent") this.prepareNode();
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type in SIGNALS) this.emit(event.type);
    else super.nodeEvent(event);
  }
}

class Queue extends SignallingQueue {
  protected override readProperty(name: string): unknown {
    return name.startsWith("current-level") ? this.sinkPads[0].get(name) : super.readProperty(name);
  }
}

export const queue = defineElement({
  name: "queue",
  summary: "Holds buffers, and passes them on from a thread of its own",
  klass: "Generic",
  pads: { sink: always("ANY", { properties: levels() }), src: always() },
  properties: {
    ...limits(200, 1_000_000_000n),
    ...levels(false),
    "min-threshold-buffers": int({ default: 0, min: 0, summary: "Holds buffers back while it has fewer" }),
    "min-threshold-bytes": int({ default: 0, min: 0, summary: "Holds buffers back while it has fewer bytes" }),
    "min-threshold-time": nanoseconds({ default: 0n, summary: "Holds buffers back while it has less media" }),
    silent: boolean({ default: false, option: false, summary: "Emits no signals" }),
    leaky: enumeration(["no", "upstream", "downstream"], {
      default: "no",
      summary: "When full, drops the newest buffer (upstream) or the oldest (downstream) in place of waiting",
    }),
  },
  signals: SIGNALS,
  capsAcross: sameCaps,
  class: Queue,
  node: "queue",
});

export const queue2 = defineElement({
  name: "queue2",
  summary: "A queue with the limits of GStreamer's queue2, held in memory",
  klass: "Generic",
  pads: queue.pads,
  properties: { ...limits(100, 2_000_000_000n, 2 * MEBIBYTE), ...levels(false) },
  capsAcross: sameCaps,
  class: Queue,
  node: "queue",
});

/** Each requested sink pad brings the src pad of the same number. */
class MultiQueue extends SignallingQueue {
  protected override padAdded(pad: Pad): void {
    super.padAdded(pad);
    if (pad.direction === "sink") this.addPad(new Pad(`src_${this.padId(pad)}`, "src"));
  }

  protected override padRemoved(pad: Pad): void {
    if (pad.direction === "sink") this[internal.padsAcross](pad).forEach((src) => this.removePad(src));
    super.padRemoved(pad);
  }

  override [internal.padsAcross](pad: Pad): readonly Pad[] {
    const across = this.getPad(`${pad.direction === "src" ? "sink" : "src"}_${this.padId(pad)}`);
    return across ? [across] : [];
  }
}

export const multiqueue = defineElement({
  name: "multiqueue",
  summary: "Queues the streams of one demuxer, and lets a full queue grow while another is empty",
  klass: "Generic",
  pads: { "sink_%u": request("ANY", { properties: levels() }), "src_%u": sometimes() },
  properties: {
    ...limits(5, 2_000_000_000n),
    "max-total-bytes": int({ default: 64 * MEBIBYTE, min: 0, summary: "How far all its queues together may grow" }),
  },
  signals: SIGNALS,
  capsAcross: sameCaps,
  class: MultiQueue,
  node: "queue",
});
