import type { NativePad } from "../../../ffi/mod.ts";
import { Caps } from "../../values/caps.ts";
import { MediaError } from "../../values/errors.ts";
import { debugLog } from "../bus/debug.ts";
import type { Element } from "./element.ts";
import { isUpstream, type MediaEvent, prepareEvent, type SentEvent } from "./event.ts";
import * as internal from "../internal.ts";
import { toNativeEvent } from "../native/native_event.ts";
import { readOption, sendControl, sendOption, sendSettings } from "../native/native_option.ts";
import { cannotLink, checkLink, reconfigureUpstream } from "./negotiation.ts";
import { MediaObject } from "../object/object.ts";
import type { PadDirection, PadTemplate } from "./pad_template.ts";
import { addProbe, installProbes, type Probe, type ProbeType } from "./probes.ts";
import { reported } from "../object/property.ts";
import { signal, type Subscription } from "../object/signals.ts";
import { sendUpstream } from "./upstream.ts";

const PROPERTIES = { caps: reported<Caps | undefined>("caps", { default: undefined, summary: "What is flowing now" }) };
const SIGNALS = { linked: signal("It was linked"), unlinked: signal("It was unlinked") };

/** Where an element is linked to another. Signals: "linked" and "unlinked" (the peer), and "notify::caps". */
export class Pad extends MediaObject {
  /** "src" if data leaves through it, "sink" if data enters. */
  readonly direction: PadDirection;
  readonly #template: PadTemplate | undefined;
  #peer: Pad | undefined;
  #ghost: Pad | undefined;
  #native: NativePad | undefined;

  /** @internal */
  constructor(name: string, direction: PadDirection, template?: PadTemplate) {
    super(name, { properties: { ...PROPERTIES, ...template?.properties }, signals: SIGNALS });
    this.direction = direction;
    this.#template = template;
  }

  /** The element that it belongs to. */
  override get parent(): Element | undefined {
    return super.parent as Element | undefined;
  }

  /** The pad that it is linked to. */
  get peer(): Pad | undefined {
    return this.#peer;
  }

  /** Whether it has a peer, or is the target of a ghost pad. */
  get isLinked(): boolean {
    return this.#peer !== undefined || this.#ghost !== undefined;
  }

  /** What is flowing now. */
  get caps(): Caps | undefined {
    return this.get("caps");
  }

  /** All that it could ever carry. */
  get templateCaps(): Caps {
    return this.#template?.caps ?? Caps.ANY;
  }

  /** What it can carry, given its element's settings and what that is linked to on the other side. */
  queryCaps(): Caps {
    const pad = this[internal.inner];
    return pad?.parent?.[internal.padCaps](pad, 0) ?? this.templateCaps;
  }

  /** Links this src pad to a sink pad of an element in the same bin, or throws an error with both sides' caps. */
  link(sink: Pad): void {
    if (!(sink instanceof Pad)) throw new MediaError("invalid-argument", `${this} can be linked only to a pad`);
    const refusal = checkLink(this, sink);
    if (refusal) throw cannotLink(this, sink, refusal);
    debugLog("pads", "info", () => `${this} is linked to ${sink}`);
    this.#peer = sink;
    sink.#peer = this;
    this[internal.rewire]();
    this.emit("linked", sink);
    sink.emit("linked", this);
  }

  /** Parts it from its peer, if it has one. */
  unlink(): void {
    const peer = this.#peer;
    if (!peer) return;
    this.#peer = peer.#peer = undefined;
    (this.direction === "src" ? this : peer)[internal.rewire]();
    this.emit("unlinked", peer);
    peer.emit("unlinked", this);
  }

  /** Has `probe` called with what passes. The stream waits while it runs. */
  addProbe(types: readonly ProbeType[], probe: Probe): Subscription {
    return addProbe(this, types, probe);
  }

  /**
   * Sends an event along this pad's link in the event's own direction: "eos" and its kind into the sink pad, a seek
   * and its kind to the element of the src pad. Returns whether it was taken.
   */
  sendEvent(event: MediaEvent): boolean {
    const sent = prepareEvent(event);
    const pad = this[internal.inner];
    const sink = this.direction === "sink" ? pad : pad?.[internal.farPeer];
    if (isUpstream(sent)) return pad?.parent?.[internal.send](sent, () => pad[internal.sendUpstream](sent)) ?? false;
    const fields = toNativeEvent(sent);
    return Boolean(fields && sink && sink.#native?.call<{ taken: boolean }>("inject", fields).taken);
  }

  /** As a launch line would name it: "element.pad". */
  override toString(): string {
    return this.parent ? `${this.parent}.${super.toString()}` : super.toString();
  }

  /** @internal */
  protected override propertyChanged(name: string, value: unknown): void {
    if (this.#native) sendOption(this.#native, this[internal.properties], name, value);
  }

  /** @internal */
  protected override readProperty(name: string): unknown {
    const controlled = this[internal.controls].has(name);
    return readOption(this.#native, this[internal.properties], name, controlled) ?? super.readProperty(name);
  }

  /** @internal */
  protected override controlChanged(name: string): void {
    if (this.#native) sendControl(this.#native, this, name);
  }

  /** @internal Carries an event that is already on its way upstream through this real pad. */
  [internal.sendUpstream](event: SentEvent): boolean {
    return sendUpstream(this, event);
  }

  /** @internal The pad that data really passes: this one, unless it is a ghost. */
  get [internal.inner](): Pad | undefined {
    return this;
  }

  /** @internal The ghost pad whose target this is. */
  get [internal.ghost](): Pad | undefined {
    return this.#ghost;
  }

  /** @internal */
  [internal.setGhost](ghost: Pad | undefined): void {
    this.#ghost = ghost;
  }

  /** @internal The real pad at the other end, past any ghosts on either side. */
  get [internal.farPeer](): Pad | undefined {
    return this.#ghost ? this.#ghost[internal.farPeer] : this.#peer?.[internal.inner];
  }

  /** @internal Set while its element runs. */
  get [internal.native](): NativePad | undefined {
    return this.#native;
  }

  /** @internal Gives it the native pad of a new run, or with none, releases that of the last. */
  [internal.attach](native: NativePad | undefined): void {
    const former = this.#native;
    this.#native = undefined;
    if (former) {
      this[internal.rewire]();
      former.release();
      this[internal.setCaps](undefined);
    }
    if (!native) return;
    sendSettings(native, this);
    this.#native = native;
    installProbes(this, false);
  }

  /** @internal Makes the native link that passes through this pad what the graph says it is. */
  [internal.rewire](): void {
    const src = this.direction === "src" ? this[internal.inner] : this[internal.farPeer];
    if (!src) return;
    const sink = src[internal.farPeer];
    // Data may flow as soon as the link is made, so the converters upstream must know their choices first.
    if (sink && src.#native && sink.#native) reconfigureUpstream(src);
    src.#native?.link(sink && sink.#native, sink !== undefined);
    if (sink && sink.#native && src.caps) sink[internal.setCaps](src.caps);
  }

  /** @internal */
  [internal.setCaps](caps: Caps | undefined): void {
    if (caps === this.caps) return;
    if (caps) debugLog("pads", "debug", () => `${this} carries ${caps}`);
    this[internal.store]("caps", caps);
    this.#ghost?.[internal.setCaps](caps);
  }
}
