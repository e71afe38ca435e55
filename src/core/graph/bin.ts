import type { ModuleName } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import type { Structure } from "../../values/structure.ts";
import { forwarded, MessageCollector } from "../bus/bin_messages.ts";
import { sinksFirst } from "./bin_order.ts";
import { CHILD_PROXY_SIGNALS, type ChildProxy, descend, isChildProxy, lookUpProperty } from "../object/child_proxy.ts";
import type { Clock, Timing } from "../state/clock.ts";
import { runNow } from "../state/commands.ts";
import { classDeclarations, type ElementDeclaration, type ElementFlag } from "./declaration.ts";
import { Element } from "./element.ts";
import { isUpstream, type SentEvent } from "./event.ts";
import { type GhostPad, isolate } from "./ghost_pad.ts";
import * as internal from "../internal.ts";
import type { Message } from "../bus/message.ts";
import type { MediaObject } from "../object/object.ts";
import { boolean, type PropertySpec } from "../object/property.ts";
import { type Answer, combineLatencies, type Format, greatest, type Query } from "./query.ts";
import { signal } from "../object/signals.ts";
import { endsOf, rank, type State, type StateChangeReturn, type Transition } from "../state/state.ts";
import type { Untyped } from "../object/traits.ts";

const SIGNALS = {
  ...CHILD_PROXY_SIGNALS,
  "do-latency": signal("The latency is about to be worked out; a handler that has seen to it returns true"),
  "element-added": signal("An element was added to this bin"),
  "element-removed": signal("An element was removed from this bin"),
  "deep-element-added": signal("An element was added to this bin, or to one inside it"),
  "deep-element-removed": signal("An element was removed from this bin, or from one inside it"),
};

export const BIN_PROPERTIES = {
  "async-handling": boolean({ default: false, option: false, summary: "Its parent does not wait for it to preroll" }),
  "message-forward": boolean({
    default: false,
    option: false,
    summary: `Also posts the messages that it collects, each inside an element message "GstBinForwarded"`,
  }),
};

/** @ignore A class, or one of the interfaces that elements have by their methods. */
export type ElementInterface<Found> = (abstract new (...values: never[]) => Found) | keyof typeof INTERFACES;

const INTERFACES = {
  "child-proxy": (element: Element) => isChildProxy(element),
  "video-overlay": (element: Element) => "setWindowHandle" in element,
  "uri-handler": (element: Element) => element[internal.declaration].schemes !== undefined,
};

const COLLECTED = ["eos", "async-start", "async-done", "segment-start", "segment-done"];

const FLAGS: readonly ElementFlag[] = ["sink", "source", "provide-clock", "require-clock"];

/**
 * An element made of elements. Signals: "element-added" and "element-removed" (element); "deep-element-added" and
 * "deep-element-removed" (its parent bin, element), which fire for direct children too.
 */
export class Bin<T = Untyped> extends Element<T> implements ChildProxy {
  readonly #children = new Map<string, Element>();
  /** Kept until the children change, so that a loop over their indices is linear. */
  #byIndex: readonly Element[] | undefined;
  /** The children that are prerolling, and the bin's own reasons to wait. */
  readonly #prerolling = new Set<object>();
  /** Kept only while it is the outermost bin. */
  readonly #durations = new Map<Format, bigint>();
  readonly #collector: MessageCollector = new MessageCollector({
    sinks: () => this.#withFlag("sink"),
    isPlaying: () => this.state === "playing" && this[internal.machine].heading === "playing",
    post: (message) => this.postMessage(message),
  });

  /** The flags that it does not take from its children. */
  suppressedFlags: readonly ElementFlag[] = [];

  /** Makes an empty bin. */
  constructor(name?: string);
  /** @internal */
  constructor(name: string | undefined, declaration: ElementDeclaration);
  constructor(name?: string, declaration = classDeclarations.get(new.target) ?? { name: "bin", summary: "" }) {
    const properties = { ...declaration.properties, ...BIN_PROPERTIES };
    super(name, { ...declaration, properties, signals: { ...SIGNALS, ...declaration.signals } });
  }

  /** Its children, in the order in which they were added. */
  get elements(): readonly Element[] {
    return [...this.#children.values()];
  }

  /** The children that are sinks, or hold one. */
  get sinks(): readonly Element[] {
    return this.#withFlag("sink");
  }

  /** The children that are sources, or hold one. */
  get sources(): readonly Element[] {
    return this.#withFlag("source");
  }

  /** Its children in the order in which they change state: from the sinks to the sources. */
  get sortedElements(): readonly Element[] {
    return sinksFirst(this.elements);
  }

  /** Every element inside it, however deep; each bin comes before its children. */
  get allElements(): readonly Element[] {
    return this.elements.flatMap((child) => child instanceof Bin ? [child, ...child.allElements] : [child]);
  }

  /** Its own flags, and those of its children that it does not suppress. */
  override get flags(): readonly ElementFlag[] {
    const inherited = new Set(this.elements.flatMap(({ flags }) => flags));
    const own = super.flags;
    return FLAGS.filter((flag) => own.includes(flag) || (inherited.has(flag) && !this.suppressedFlags.includes(flag)));
  }

  /** Adds all of these, or none. Their pads are unlinked. In a running bin, follow with `syncStateWithParent`. */
  add(...elements: Element[]): void {
    const names = new Set<string>();
    for (const element of elements) {
      const refusal = this.#refusalOf(element, names);
      if (refusal) {
        throw new MediaError("invalid-argument", `Cannot add ${element} to ${this}: ${refusal}`, { source: this });
      }
      names.add(element.name);
    }
    runNow(this, () => {
      for (const element of elements) if (!element.parent) this.#adopt(element);
    });
  }

  /** Removes all of these, or none. Their pads are unlinked, and their state is left as it is. */
  remove(...elements: Element[]): void {
    const stranger = elements.findIndex((element) => element?.parent !== this);
    if (stranger >= 0) {
      throw new MediaError("invalid-argument", `Cannot remove ${elements[stranger]}: it is not in ${this}`, {
        source: this,
      });
    }
    runNow(this, () => {
      for (const element of elements) if (element.parent === this) this.#disown(element);
    });
  }

  /** The element of this name. It looks in child bins too. */
  getByName(name: string): Element | undefined {
    const child = this.#children.get(name);
    if (child) return child;
    for (const bin of this.#children.values()) {
      const found = bin instanceof Bin ? bin.getByName(name) : undefined;
      if (found) return found;
    }
  }

  /** As {@link Bin.getByName}, and then in each bin around this one. */
  getByNameRecurseUp(name: string): Element | undefined {
    return this.getByName(name) ?? this.parent?.getByNameRecurseUp(name);
  }

  /** The first element inside it, however deep, that is of a class or has an interface. */
  getByInterface<Found = Element>(wanted: ElementInterface<Found>): (Element & Found) | undefined {
    return this.getAllByInterface(wanted)[0];
  }

  /** Every element inside it, however deep, that is of a class or has an interface. */
  getAllByInterface<Found = Element>(wanted: ElementInterface<Found>): readonly (Element & Found)[] {
    if (typeof wanted !== "function" && !Object.hasOwn(INTERFACES, wanted)) {
      const message = `An interface is a class or one of ${Object.keys(INTERFACES).join(", ")}, not ${String(wanted)}`;
      throw new MediaError("invalid-argument", message);
    }
    const matches = typeof wanted === "function" ? (element: Element) => element instanceof wanted : INTERFACES[wanted];
    return this.allElements.filter(matches) as (Element & Found)[];
  }

  /** Gives a context to it and to its children, those that are added later included. */
  override setContext(context: Structure): void {
    super.setContext(context);
    for (const child of this.elements) child.setContext(context);
  }

  /** How many children it has. */
  getChildrenCount(): number {
    return this.#children.size;
  }

  /** The child at this place in {@link Bin.elements}. */
  getChildByIndex(index: number): MediaObject | undefined {
    return (this.#byIndex ??= this.elements)[index];
  }

  /** The direct child of this name. */
  getChildByName(name: string): MediaObject | undefined {
    return this.#children.get(name);
  }

  /** The descendant at a path of names, such as "outer::inner". */
  getChildByNameRecurse(path: string): MediaObject | undefined {
    return descend(this, path.split("::"));
  }

  /** The object and the property that a path, such as "outer::inner::volume", leads to. */
  lookup(path: string): { target: MediaObject; spec: PropertySpec } | undefined {
    return lookUpProperty(this, path);
  }

  /** For subclasses: makes one step between states, for every child. */
  protected override changeState(transition: Transition): StateChangeReturn {
    const [from, to] = endsOf(transition);
    if (to === "ready" || from === "ready") this.#collector.reset();
    if (to === "ready" || from === "ready") this.#durations.clear();
    if (to === "paused") this.#collector.paused();
    const result = this.#moveChildren(from, to);
    if (rank(result === "failure" ? from : to) < rank("paused")) this.#prerolling.clear();
    return result;
  }

  /** For subclasses: takes a message on its way up from a child. Call `super` to let it go on. */
  protected handleMessage(message: Message, child: Element): void {
    if (COLLECTED.includes(message.type) && this[internal.stored]("message-forward")) {
      this.postMessage(forwarded(message));
    }
    if (["duration-changed", "stream-start", "async-done"].includes(message.type)) this.#durations.clear();
    switch (message.type) {
      case "need-context": {
        const context = this.getContext(message.contextType);
        if (context && message.source instanceof Element) return message.source.setContext(context);
        break;
      }
      case "have-context":
        this.setContext(message.context);
        break;
      case "async-start":
        return this.#beginPreroll(child);
      case "async-done":
        return this.#endPreroll(child);
      case "error":
        this[internal.machine].fail();
        break;
      case "clock-provide":
        if (!this.parent) return;
        break;
      case "clock-lost":
        if (message.clock !== this.clock || this[internal.machine].heading !== "playing") return;
        break;
      case "segment-start":
        // A bin counts as a starter in its own parent, but the application never hears of one.
        if (!this.#collector.inSegment && this.parent) this[internal.forward](message);
        break;
    }
    if (!this.#collector.collect(message, child)) this[internal.forward](message);
  }

  /** @internal Keeps the bin from completing its step to "paused" until the returned function is called. */
  protected holdPreroll(): () => void {
    const reason = {};
    this.#beginPreroll(reason);
    return () => this.#endPreroll(reason);
  }

  /** @internal Stops children that the bin made for one run, and removes them. */
  protected discard(...elements: Element[]): void {
    for (const element of elements) element.setState("null");
    this.remove(...elements.filter(({ parent }) => parent === this));
  }

  /** @internal */
  protected override repeatState(state: State): StateChangeReturn {
    return this.#moveChildren(state, state);
  }

  /** @internal */
  protected override stateChanged(state: State): void {
    if (state === "playing") this.#collector.checkEnd();
  }

  /** @internal */
  [internal.receive](message: Message, child: Element): void {
    this.handleMessage(message, child);
  }

  /** @internal */
  override get [internal.modules](): readonly ModuleName[] {
    return this.elements.flatMap((child) => child[internal.modules]);
  }

  /** @internal As in GStreamer, the provider furthest upstream is preferred. */
  override get [internal.providedClock](): Clock | undefined {
    const providers = sinksFirst(this.elements).filter(({ flags }) => flags.includes("provide-clock"));
    return providers.map((child) => child[internal.providedClock]).findLast((clock) => clock !== undefined);
  }

  /** @internal */
  override [internal.runEnded](error: MediaError | undefined): void {
    for (const child of this.elements) child[internal.runEnded](error);
  }

  /** @internal */
  override [internal.setTiming](timing: Timing | undefined): void {
    super[internal.setTiming](timing);
    for (const child of this.#children.values()) child[internal.setTiming](timing);
  }

  /** @internal */
  override [internal.answer](query: Query): Answer {
    if (query.type !== "duration" || this.parent) return this.#askChildren(query);
    const duration = this.#durations.get(query.format) ?? this.#askChildren(query);
    if (typeof duration === "bigint") this.#durations.set(query.format, duration);
    return duration;
  }

  /** @internal */
  override [internal.forward](message: Message): void {
    const keptInside = message.source === this && message.type === "async-start" &&
      this[internal.stored]("async-handling");
    if (!keptInside) super[internal.forward](message);
  }

  #askChildren(query: Query): Answer {
    const answers = this.#withFlag("sink").map((sink) => sink[internal.answer](query));
    // A bin that only produces, such as a decodebin, is asked through its src pads.
    if (answers.length === 0) {
      const pads = this.srcPads.flatMap((pad) => pad[internal.inner] ?? []);
      answers.push(...pads.map((pad) => pad.parent?.[internal.answer](query, pad)));
    }
    if (query.type === "position" || query.type === "duration") return greatest(answers);
    return query.type === "latency" ? combineLatencies(answers) : answers.find((answer) => answer !== undefined);
  }

  /** @internal */
  override [internal.takeEvent](event: SentEvent): boolean {
    if (event.type === "seek" && event.flush) this.#collector.forgetSegments();
    const takers = this.#withFlag(isUpstream(event) ? "sink" : "source");
    const results = takers.map((child) => child[internal.takeEvent](event));
    // A bin that is part of a chain passes it to what lies behind its ghost pads too.
    for (const pad of isUpstream(event) ? this.srcPads : this.sinkPads) {
      if (pad[internal.inner] && !takers.includes((pad as GhostPad).target?.parent!)) {
        results.push(pad.sendEvent(event));
      }
    }
    return results.every(Boolean);
  }

  #withFlag(flag: ElementFlag): Element[] {
    return this.elements.filter(({ flags }) => flags.includes(flag));
  }

  #refusalOf(element: Element, namesAdded: Set<string>): string | undefined {
    if (!(element instanceof Element)) return "it is not an element";
    for (let bin: Element | undefined = this as Element; bin; bin = bin.parent) {
      if (bin === element) return "a bin cannot hold itself";
    }
    if (element.parent) return `it is in ${element.parent} already`;
    if (this.#children.has(element.name) || namesAdded.has(element.name)) return "the name is taken";
  }

  #adopt(element: Element): void {
    for (const pad of element.pads) pad.unlink();
    this.#children.set(element.name, element);
    this.#byIndex = undefined;
    element[internal.setParent](this);
    element[internal.setTiming](this[internal.timing]);
    this.#durations.clear();
    for (const context of this.contexts) element.setContext(context);
    const waitsAlone = element instanceof Bin && element[internal.stored]("async-handling");
    if (element[internal.machine].awaiting && !waitsAlone) this.#beginPreroll(element);
    this.emit("element-added", element);
    this.emit("child-added", element, element.name);
    this.#emitDeep("deep-element-added", this, element);
  }

  #disown(element: Element): void {
    const clock = element[internal.providedClock];
    if (clock) element.postMessage({ type: "clock-lost", clock });
    for (const pad of element.pads) isolate(pad);
    this.#children.delete(element.name);
    this.#byIndex = undefined;
    element[internal.setParent](undefined);
    this.#durations.clear();
    this.#endPreroll(element);
    if (!this[internal.machine].stepping) this.#collector.forget(element);
    this.emit("element-removed", element);
    this.emit("child-removed", element, element.name);
    this.#emitDeep("deep-element-removed", this, element);
  }

  #emitDeep(signal: string, holder: Bin, element: Element): void {
    for (let bin: Bin | undefined = this as Bin; bin; bin = bin.parent) bin.emit(signal, holder, element);
    if (element instanceof Bin) { for (const child of element.elements) this.#emitDeep(signal, element, child); }
  }

  #moveChildren(from: State, to: State): StateChangeReturn {
    const moved: Element[] = [];
    let live = false;
    for (const child of sinksFirst(this.elements)) {
      // A child that has gone ahead of the bin is not pulled back.
      const ahead = (rank(child[internal.machine].heading) - rank(to)) * (rank(to) - rank(from)) > 0;
      if (child.parent !== this || child.lockedState || ahead) continue;
      const result = child.setState(to);
      live ||= result === "no-preroll";
      moved.push(child);
      if (result !== "failure" || rank(to) < rank(from)) continue;
      for (const earlier of moved) earlier.setState(from);
      return "failure";
    }
    if (live && to === "paused") return "no-preroll";
    return this.#prerolling.size > 0 && rank(to) >= rank("paused") ? "async" : "success";
  }

  #beginPreroll(reason: object): void {
    this.#prerolling.add(reason);
    this[internal.machine].lose(this.state);
  }

  #endPreroll(reason: object): void {
    if (this.#prerolling.delete(reason) && this.#prerolling.size === 0) this[internal.machine].complete();
  }
}
