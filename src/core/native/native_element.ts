import { NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import { capsToAllowed, formatToCaps, type NativeFormat } from "../../values/native_format.ts";
import { decodeEscaped, printable } from "../../values/text.ts";
import { displayName } from "../../values/uri.ts";
import { Clock, type Timing } from "../state/clock.ts";
import { runNow } from "../state/commands.ts";
import { Element } from "../graph/element.ts";
import * as internal from "../internal.ts";
import { isNewLoss, type Loss, lossWarning } from "./loss.ts";
import { missingPlugin, requireModule } from "../bus/missing_plugin.ts";
import { extendControl, readOption, sendControl, sendOption, sendSettings } from "./native_option.ts";
import { allowedCaps, brief, mismatch } from "../graph/negotiation.ts";
import type { Pad } from "../graph/pad.ts";
import { becameIdle, runProbes } from "../graph/probes.ts";
import type { StateChangeReturn, Transition } from "../state/state.ts";
import type { Untyped } from "../object/traits.ts";

interface PadEvent {
  pad: number;
  format?: NativeFormat;
}

/** The elements whose faults are those of the media, so that their errors begin with its name. */
const READS_MEDIA = /Source|Demuxer|Parser|Decoder|Typefinder/;

/** These only hand buffers over or ask for them. They are no commands, so what their handlers ask for is done at once. */
const DATA_EVENTS = new Set([
  "probe",
  "idle",
  "passing",
  "preroll-handoff",
  "available",
  "turn",
  "room",
  "need-data",
  "seek-data",
]);

/**
 * An element whose media is moved by a native node. The node exists in "paused" and "playing" only: each run gets a new
 * one, made from the element's properties and pads.
 */
export class NativeElement<T = Untyped> extends Element<T> {
  #node: NativeNode | undefined;
  #clock: Clock | undefined;
  #playing = false;
  #refusedFormat = false;
  readonly #padsByHandle = new Map<number, Pad>();

  /** @internal */
  protected get node(): NativeNode | undefined {
    return this.#node;
  }

  /** @internal */
  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "null-to-ready") requireModule(this, this[internal.declaration]);
    if (transition === "ready-to-paused") return this.#start() ? "success" : "failure";
    if (transition === "paused-to-playing") this.#play();
    if (transition === "playing-to-paused") this.#pause();
    if (transition === "paused-to-ready") this.#stop();
    return "success";
  }

  /** @internal Sets what no property stands for, before the node starts. */
  protected prepareNode(_node: NativeNode): void {}

  /** @internal The node has gone: forgets whatever belonged to that run. */
  protected nodeStopped(): void {}

  /** @internal Tells the node which of its pads this is. By default, the number that ends the pad's name. */
  protected padId(pad: Pad): number {
    return Number(/\d{0,9}$/.exec(pad.name)![0]);
  }

  /** @internal */
  protected padOf(event: NodeEvent): Pad | undefined {
    return this.#padsByHandle.get(event.fields<PadEvent>().pad);
  }

  /** @internal Acts on what the node posted. Subclasses take their own types, and leave the rest to this. */
  protected nodeEvent(event: NodeEvent): void {
    const { format } = event.fields<PadEvent>();
    const pad = this.padOf(event);
    if (event.type === "error" && event.fields<{ code: string }>().code === "missing-plugin") {
      this.postMessage(missingPlugin("element", this.factoryName));
    }
    if (event.type === "error" || event.type === "warning") this.postError(this.#toError(event), event.type);
    if (event.type === "loss") this.#warnOfLoss(event.fields<Loss>());
    if (event.type === "notify") this.notify(event.fields<{ property: string }>().property);
    if (event.type === "control") extendControl(pad?.[internal.native] ?? this.#node!, pad ?? this, event.fields());
    if (!pad) return;
    if (event.type === "probe") runProbes(pad, event);
    if (event.type === "idle") becameIdle(pad);
    if (event.type === "format") this.#formatChanged(pad, format);
    if (event.type === "not-negotiated") this.#failNegotiation(pad, format);
    if (event.type === "accept-format") {
      event.reply(Number(formatToCaps(format).canIntersect(this[internal.acceptedCaps](pad))));
    }
  }

  /** @internal How an error of the node's begins. */
  protected errorSubject(): string {
    const uri = READS_MEDIA.test(this[internal.declaration].klass ?? "") ? this.ask({ type: "uri" }) : undefined;
    return uri ? `Cannot read ${printable(displayName(uri))}` : `${this}`;
  }

  /** @internal */
  protected override propertyChanged(name: string, value: unknown): void {
    if (this.#node) sendOption(this.#node, this[internal.properties], name, value);
  }

  /** @internal */
  protected override readProperty(name: string): unknown {
    const controlled = this[internal.controls].has(name);
    return readOption(this.#node, this[internal.properties], name, controlled) ?? super.readProperty(name);
  }

  /** @internal */
  protected override controlChanged(name: string): void {
    if (this.#node) sendControl(this.#node, this, name);
  }

  /** @internal */
  protected override padAdded(pad: Pad): void {
    if (!this.#node) return;
    this.#attach(pad);
    this[internal.reconfigure](pad);
  }

  /** @internal */
  protected override padRemoved(pad: Pad): void {
    this.#padsByHandle.delete(pad[internal.native]?.handle ?? 0);
    pad[internal.attach](undefined);
  }

  /** @internal */
  override get [internal.providedClock](): Clock | undefined {
    if (!this.#node || !this.flags.includes("provide-clock")) return undefined;
    return this.#clock ??= new Clock(`${this.name}-clock`, this.#node);
  }

  /** @internal */
  override [internal.setTiming](timing: Timing | undefined): void {
    super[internal.setTiming](timing);
    if (this.#playing && timing) this.#play();
  }

  /** @internal */
  override [internal.reconfigure](pad: Pad): void {
    if (!this[internal.declaration].negotiates || pad.direction !== "src") return;
    pad[internal.native]?.set("allowed", capsToAllowed(allowedCaps(pad)));
  }

  #start(): boolean {
    const { node: kind, options = {} } = this[internal.declaration];
    const node = new NativeNode(kind!, (event) => {
      if (DATA_EVENTS.has(event.type)) this.nodeEvent(event);
      else runNow(this, () => this.nodeEvent(event));
    });
    this.#node = node;
    this.#refusedFormat = false;
    let started = false;
    try {
      for (const [option, value] of Object.entries(options)) node.set(option, value);
      sendSettings(node, this);
      for (const pad of [...this.sinkPads, ...this.srcPads]) this.#attach(pad);
      this.prepareNode(node);
      // Its threads may push as soon as it starts, and others may push to it only once it has.
      for (const pad of this.srcPads) {
        this[internal.reconfigure](pad);
        pad[internal.rewire]();
      }
      started = node.start();
    } finally {
      if (!started) this.#stop();
    }
    for (const pad of started ? this.sinkPads : []) pad[internal.rewire]();
    const clock = this[internal.providedClock];
    if (clock) this.postMessage({ type: "clock-provide", clock });
    return started;
  }

  #attach(pad: Pad): void {
    const native = this.#node!.addPad(pad.direction, this.padId(pad));
    this.#padsByHandle.set(native.handle, pad);
    pad[internal.attach](native);
  }

  #play(): void {
    const { clock, baseTime, latency } = this[internal.timing] ??
      { clock: Clock.system, baseTime: Clock.system.time, latency: 0n };
    const native = clock[internal.native](baseTime);
    this.#playing = true;
    this.#node?.play(native.provider, native.baseTime, latency);
  }

  #pause(): void {
    this.#playing = false;
    this.#node?.pause();
  }

  #stop(): void {
    const [node, clock] = [this.#node, this.#clock];
    if (!node) return;
    this.#node = this.#clock = undefined;
    this.#playing = false;
    clock?.[internal.close]();
    this[internal.closing](node.stop());
    for (const pad of this.pads) pad[internal.attach](undefined);
    this.#padsByHandle.clear();
    this.nodeStopped();
    if (clock) this.postMessage({ type: "clock-lost", clock });
  }

  #toError(event: NodeEvent): MediaError {
    const { code, message, debug } = event.fields<{ code: string; message: string; debug?: string }>();
    const text = `${this.errorSubject()}: ${printable(decodeEscaped(message))}`;
    return new MediaError(code, text, { source: this, debug: debug && printable(decodeEscaped(debug)) });
  }

  /** The node of the demuxer that it takes its stream from, or else of the furthest element upstream. */
  get #reader(): NativeNode | undefined {
    const passed = new Set<NativeElement>([this]);
    // A set's loop also visits what is added meanwhile.
    for (const element of passed) {
      const before = element.sinkPads[0]?.[internal.farPeer]?.parent;
      if (before instanceof NativeElement && !element[internal.declaration].klass?.includes("Demuxer")) {
        passed.add(before);
      }
    }
    return [...passed].at(-1)!.#node;
  }

  #warnOfLoss(loss: Loss): void {
    if (!isNewLoss(this.#reader ?? this, loss)) return;
    const debug = loss.debug && printable(decodeEscaped(loss.debug));
    this.postError(lossWarning(this.errorSubject(), loss, debug), "warning");
  }

  #formatChanged(src: Pad, format: NativeFormat | undefined): void {
    const caps = formatToCaps(format);
    src[internal.setCaps](caps);
    const sink = src[internal.farPeer];
    if (!sink?.parent || !sink[internal.native]) return;
    if (caps.canIntersect(sink.parent[internal.acceptedCaps](sink))) sink[internal.setCaps](caps);
    else if (sink.parent instanceof NativeElement) sink.parent.#failNegotiation(sink, format);
  }

  /** `format` came to a sink pad that cannot take it, or cannot be made into anything that a src pad may put out. */
  #failNegotiation(pad: Pad, format: NativeFormat | undefined): void {
    if (this.#refusedFormat) return;
    this.#refusedFormat = true;
    const peer = pad[internal.farPeer];
    const caps = formatToCaps(format);
    const found = format && !caps.isAny ? brief(caps) : "bytes that are not decoded";
    const reason = !peer
      ? `${pad} cannot carry ${found}`
      : pad.direction === "src"
      ? `${this} cannot make what ${peer} takes, ${brief(peer.queryCaps())}, from ${found}`
      : mismatch(peer, caps, pad, this[internal.acceptedCaps](pad)).replace("gives anything", `gives ${found}`);
    this.postError(new MediaError("not-negotiated", `Cannot agree on a format: ${reason}`));
  }
}
