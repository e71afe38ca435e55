import type { ModuleName } from "../../../ffi/mod.ts";
import type { Caps } from "../../values/caps.ts";
import { MediaError } from "../../values/errors.ts";
import { Structure } from "../../values/structure.ts";
import { didYouMean } from "../../values/suggest.ts";
import { type Time, toNanoseconds } from "../../values/time.ts";
import type { Bin } from "./bin.ts";
import type { Clock, Timing } from "../state/clock.ts";
import { enqueue, isAtRest, isBusy, isInterrupting, runNow } from "../state/commands.ts";
import { debugLog } from "../bus/debug.ts";
import { classDeclarations, type ElementDeclaration, type ElementFlag } from "./declaration.ts";
import { isSeek, type MediaEvent, prepareEvent, type SentEvent } from "./event.ts";
import { isolate } from "./ghost_pad.ts";
import * as internal from "../internal.ts";
import { linkElements, type LinkOptions } from "./linking.ts";
import { type Message, type MessageInit, nextSeqnum } from "../bus/message.ts";
import { capsThrough } from "./negotiation.ts";
import { MediaObject } from "../object/object.ts";
import { Pad } from "./pad.ts";
import { directionOf, matchesTemplate } from "./pad_template.ts";
import {
  type Answer,
  type Answers,
  checkFormat,
  type Format,
  type LatencyInfo,
  type Query,
  type SeekingInfo,
  type SegmentInfo,
} from "./query.ts";
import { signal } from "../object/signals.ts";
import {
  checkState,
  rank,
  type State,
  type StateChangeReturn,
  StateMachine,
  type StateReport,
  type Transition,
} from "../state/state.ts";
import type { Untyped } from "../object/traits.ts";
import { readUri, writeUri } from "./uri_access.ts";
import { askUpstream, waysIn } from "./upstream.ts";

const SIGNALS = {
  "pad-added": signal("A pad was added"),
  "pad-removed": signal("A pad was removed"),
  "no-more-pads": signal("Every stream has its pad"),
};
const counts = new Map<string, number>();

/** "queue0", "queue1" and so on. */
function nextName(factory: string): string {
  const count = counts.get(factory) ?? 0;
  counts.set(factory, count + 1);
  return `${factory}${/\d$/.test(factory) ? "-" : ""}${count}`;
}

/** A part of a pipeline. Signals: "pad-added" and "pad-removed" (the pad), and "no-more-pads". */
export class Element<T = Untyped> extends MediaObject<T> {
  readonly #declaration: ElementDeclaration;
  readonly #pads = new Map<string, Pad>();
  /** Apart, so that finding the one sink pad of a tee does not take a look at every branch. */
  readonly #sides = { src: new Set<Pad>(), sink: new Set<Pad>() };
  readonly #requested = new Set<Pad>();
  readonly #padCounts = new Map<string, number>();
  readonly #contexts = new Map<string, Structure>();
  #timing: Timing | undefined;
  readonly #machine: StateMachine = new StateMachine({
    step: (transition) => this.#attempt(() => this.changeState(transition)) ?? "failure",
    repeat: (state) => this.repeatState(state),
    changed: (oldState, newState, pending) => {
      debugLog("states", "info", () => `${this} went from ${oldState} to ${newState}`);
      this.postMessage({ type: "state-changed", oldState, newState, pending });
      this.stateChanged(newState);
    },
    asyncStarted: () => this.parent && this.postMessage({ type: "async-start" }),
    asyncEnded: (completed) => (completed || this.parent) && this.postMessage({ type: "async-done" }),
  });

  /** While this is set, its bin's changes of state leave it alone. */
  lockedState = false;

  /** For subclasses. Other elements come from `ElementFactory.make`. */
  constructor(name?: string);
  /** @internal */
  constructor(name: string | undefined, declaration: ElementDeclaration);
  constructor(name?: string, declaration = classDeclarations.get(new.target) ?? { name: "element", summary: "" }) {
    const { properties, signals } = declaration;
    super(name ?? nextName(declaration.name), { properties, signals: { ...SIGNALS, ...signals } });
    this.#declaration = declaration;
    for (const [name, template] of Object.entries(declaration.pads ?? {})) {
      if (template.presence !== "always" || !declaration.node) continue;
      const pad = new Pad(name, directionOf(name, template), template);
      pad[internal.setParent](this);
      this.#pads.set(name, pad);
      this.#sides[pad.direction].add(pad);
    }
  }

  /** The bin that holds it. */
  override get parent(): Bin | undefined {
    return super.parent as Bin | undefined;
  }

  /** The name that its factory has, such as "filesrc". */
  get factoryName(): string {
    return this.#declaration.name;
  }

  /** What it means to its bin. */
  get flags(): readonly ElementFlag[] {
    return this.#declaration.flags ?? [];
  }

  /** The state that it has reached. */
  get state(): State {
    return this.#machine.current;
  }

  /** The clock that it was last given to play by. */
  get clock(): Clock | undefined {
    return this.#timing?.clock;
  }

  /** That clock's time, in nanoseconds, at running time 0. */
  get baseTime(): bigint {
    return this.#timing?.baseTime ?? 0n;
  }

  /** All its pads, in the order in which they were added. */
  get pads(): readonly Pad[] {
    return [...this.#pads.values()];
  }

  /** The pads by which data leaves. */
  get srcPads(): readonly Pad[] {
    return [...this.#sides.src];
  }

  /** The pads by which data enters. */
  get sinkPads(): readonly Pad[] {
    return [...this.#sides.sink];
  }

  /**
   * Goes through each state on the way. It never waits for media: "async" means that the change goes on. Asked by a
   * handler in the middle of something that this element is doing, it makes the change once that is done.
   */
  setState(state: State): StateChangeReturn {
    checkState(state);
    if (this.#machine.stepping || (isBusy(this) && (!this.parent || isInterrupting(this)))) {
      this[internal.enqueue](() => this[internal.goTo](state));
      return this.#machine.foresee(state);
    }
    const result = runNow(this, () => this[internal.goTo](state));
    // Handlers may have had it go on elsewhere.
    return result === "failure" ? result : this.#machine.report.result;
  }

  /** Waits for a change of state that is under way, but no longer than `timeout`. */
  async getState(timeout?: Time): Promise<StateReport> {
    return await this.#machine.wait(timeout === undefined ? undefined : toNanoseconds(timeout, "The timeout"));
  }

  /** Brings it to the state of its bin. False if it has none, or if that fails. */
  syncStateWithParent(): boolean {
    return this.parent !== undefined && this.setState(this.parent[internal.machine].heading) !== "failure";
  }

  /** Links this element to each of the others in turn; throws with both sides' caps if it cannot. */
  link(...downstream: Element[]): void {
    if (!downstream.every((element) => element instanceof Element)) {
      throw new MediaError("invalid-argument", `${this} can be linked only to elements`, { source: this });
    }
    downstream.forEach((element, index) => linkElements(downstream[index - 1] ?? this, element));
  }

  /** Links to one element, by certain pads, or through a caps filter that it adds to their bin. */
  linkWith(downstream: Element, options: LinkOptions): void {
    if (!(downstream instanceof Element)) {
      throw new MediaError("invalid-argument", `${this} can be linked only to elements`, { source: this });
    }
    linkElements(this, downstream, options);
  }

  /** Links to an element through a caps filter, which it adds to their bin. */
  linkFiltered(downstream: Element, caps: Caps | string): void {
    this.linkWith(downstream, { caps });
  }

  /** Undoes every link from this element to that one. */
  unlink(downstream: Element): void {
    for (const pad of this.srcPads) if (pad.peer?.parent === downstream) pad.unlink();
  }

  /** The pad of this name, if it has one now. */
  getPad(name: string): Pad | undefined {
    return this.#pads.get(name);
  }

  /** Adds a pad, such as a ghost pad to a bin. */
  addPad(pad: Pad): void {
    const refusal = !(pad instanceof Pad)
      ? "it is not a pad"
      : pad.parent
      ? "it belongs to an element already"
      : this.#pads.has(pad.name) && "the name is taken";
    if (refusal) throw new MediaError("invalid-argument", `Cannot add ${pad} to ${this}: ${refusal}`, { source: this });
    pad[internal.setParent](this);
    this.#pads.set(pad.name, pad);
    this.#sides[pad.direction].add(pad);
    this.padAdded(pad);
    this.emit("pad-added", pad);
  }

  /** Unlinks one of its pads and removes it. */
  removePad(pad: Pad): void {
    if (pad?.parent !== this) throw new MediaError("invalid-argument", `${pad} is no pad of ${this}`, { source: this });
    isolate(pad);
    this.#pads.delete(pad.name);
    this.#sides[pad.direction].delete(pad);
    this.#requested.delete(pad);
    this.padRemoved(pad);
    pad[internal.setParent](undefined);
    this.emit("pad-removed", pad);
  }

  /** Makes a pad from a template such as "src_%u", or by its full name, such as "src_2". */
  requestPad(template: string): Pad {
    const templates = Object.entries(this.#declaration.pads ?? {}).filter(([, { presence }]) => presence === "request");
    const found = templates.find(([name]) => matchesTemplate(String(template), name));
    if (!found) {
      const hint = didYouMean(String(template), [...templates.map(([name]) => name), ...this.#pads.keys()]);
      throw new MediaError("no-such-pad", `No pad "${template}" can be had of ${this}${hint}`, { source: this });
    }
    const pad = new Pad(this.nextPadName(template), directionOf(...found), found[1]);
    this.#requested.add(pad);
    this.addPad(pad);
    return pad;
  }

  /** Gives back a pad that was requested. */
  releaseRequestPad(pad: Pad): void {
    if (!this.#requested.has(pad)) {
      throw new MediaError("invalid-argument", `${pad} was not requested of ${this}`, { source: this });
    }
    this.removePad(pad);
  }

  /** The URI schemes that it reads or writes, such as "file". */
  get uriSchemes(): readonly string[] {
    return [...this.#declaration.schemes ?? []];
  }

  /** The URI that it reads or writes, if it has schemes and has been given one. */
  getUri(): string | undefined {
    return readUri(this);
  }

  /** Takes a URI of one of its schemes, or a path. A refusal throws, with the reason. */
  setUri(uri: string | URL): void {
    writeUri(this, uri);
  }

  /** Where playback is. Nanoseconds, for the default format "time". */
  queryPosition(format: Format = "time"): bigint | undefined {
    const answer = this.ask({ type: "position", format: checkFormat(format) });
    return answer ?? (format === "time" ? undefined : this.#fromTime(this.queryPosition(), format));
  }

  /** How long the stream is. Nanoseconds, for the default format "time". */
  queryDuration(format: Format = "time"): bigint | undefined {
    const answer = this.ask({ type: "duration", format: checkFormat(format) });
    return answer ?? (format === "time" ? undefined : this.#fromTime(this.queryDuration(), format));
  }

  /** Whether and where the stream can be sought. */
  querySeeking(format: Format = "time"): SeekingInfo | undefined {
    return this.ask({ type: "seeking", format: checkFormat(format) });
  }

  /** The part of the stream that is being played, and how fast. */
  querySegment(): SegmentInfo | undefined {
    return this.ask({ type: "segment" });
  }

  /** Whether the stream is live, and how late its buffers then are. */
  queryLatency(): LatencyInfo | undefined {
    return this.ask({ type: "latency" });
  }

  /** A position in another unit, where the stream's format says how they relate. */
  queryConvert(from: Format, value: bigint, to: Format): bigint | undefined {
    if (typeof value !== "bigint") throw new MediaError("invalid-argument", `The value to convert must be a bigint`);
    return this.ask({ type: "convert", value, from: checkFormat(from), to: checkFormat(to) });
  }

  /** Gives it something that elements share, such as a display. The structure's name is the context's type. */
  setContext(context: Structure): void {
    if (!(context instanceof Structure)) throw new MediaError("invalid-argument", "A context must be a Structure");
    this.#contexts.set(context.name, context);
  }

  /** The context of this type that it was last given. */
  getContext(type: string): Structure | undefined {
    return this.#contexts.get(type);
  }

  /** Every context that it has been given. */
  get contexts(): readonly Structure[] {
    return [...this.#contexts.values()];
  }

  /** Sends a seek and its kind upstream, and "eos" and its kind downstream. Returns whether it was taken. */
  sendEvent(event: MediaEvent): boolean {
    const sent = prepareEvent(event);
    debugLog("events", "info", () => `${this} is sent ${sent.type} #${sent.seqnum}`);
    return this[internal.send](sent, () => this[internal.takeEvent](sent));
  }

  /** Posts a message, which goes up through its bins to the pipeline's bus. */
  postMessage(message: MessageInit): void {
    if (typeof message?.type !== "string") {
      throw new MediaError("invalid-argument", `A message must have a type, as in { type: "application" }`);
    }
    const { source = this, seqnum = nextSeqnum() } = message;
    runNow(this, () => this[internal.forward](Object.freeze({ ...message, source, seqnum }) as Message));
  }

  /** For subclasses: makes one step between states. What it throws is posted as an error, and fails the change. */
  protected changeState(_transition: Transition): StateChangeReturn {
    return "success";
  }

  /** @internal It was told to go to the state that it is in. */
  protected repeatState(_state: State): StateChangeReturn | undefined {
    return undefined;
  }

  /** @internal */
  protected stateChanged(_state: State): void {}

  /** @internal */
  protected padAdded(_pad: Pad): void {}

  /** @internal */
  protected padRemoved(_pad: Pad): void {}

  /** @internal Fills in a template's `%u` with a number that has not been used. */
  protected nextPadName(template: string): string {
    if (!template.includes("%u")) return template;
    for (let count = this.#padCounts.get(template) ?? 0;; count++) {
      const name = template.replace("%u", String(count));
      this.#padCounts.set(template, count + 1);
      if (!this.#pads.has(name)) return name;
    }
  }

  /** @internal Makes numbered pads count from 0 again. */
  protected resetPadNames(): void {
    this.#padCounts.clear();
  }

  /** @internal */
  protected ask<Asked extends Query>(query: Asked): Answers[Asked["type"]] | undefined {
    return this[internal.answer](query) as Answers[Asked["type"]] | undefined;
  }

  /** @internal */
  protected postError(error: unknown, type: "error" | "warning" = "error"): void {
    const known = error instanceof MediaError;
    const message = known ? error.message : `${this} failed: ${error instanceof Error ? error.message : error}`;
    const options = known ? { debug: error.debug, cause: error.cause, time: error.time } : { cause: error };
    const source = known && error.source || this;
    this.postMessage({ type, error: new MediaError(known ? error.code : "failed", message, { ...options, source }) });
  }

  /** @internal */
  protected override checkProperty(name: string, value: unknown): void {
    super.checkProperty(name, value);
    if (this[internal.properties][name].fixedWhileRunning && rank(this.#machine.heading) >= rank("paused")) {
      throw new MediaError("wrong-state", `it can change only in the states "null" and "ready"`);
    }
  }

  /** @internal */
  get [internal.declaration](): ElementDeclaration {
    return this.#declaration;
  }

  /** @internal */
  get [internal.machine](): StateMachine {
    return this.#machine;
  }

  /** @internal */
  get [internal.timing](): Timing | undefined {
    return this.#timing;
  }

  /** @internal */
  [internal.setTiming](timing: Timing | undefined): void {
    this.#timing = timing;
  }

  /** @internal The part of a command that changes its state. */
  [internal.goTo](state: State): StateChangeReturn {
    return this.#machine.set(state);
  }

  /** @internal Does `work` as a command of its own. If that has to wait, what it throws is posted as an error. */
  [internal.enqueue](work: () => unknown): void {
    if (isAtRest(this)) runNow(this, work);
    else enqueue(this, () => this.#attempt(work));
  }

  /** @internal Runs `carry`, which takes an event everywhere it goes. A handler's seek waits its turn. */
  [internal.send](event: SentEvent, carry: () => boolean): boolean {
    if (!isSeek(event) || !isInterrupting(this)) return runNow(this, carry);
    this[internal.enqueue](carry);
    return this.querySeeking(event.format)?.seekable ?? false;
  }

  /** @internal The native modules that it will load on its way to "paused", as far as that is known. */
  get [internal.modules](): readonly ModuleName[] {
    return this.#declaration.module ? [this.#declaration.module] : [];
  }

  /** @internal The clock that it can offer its pipeline now. */
  get [internal.providedClock](): Clock | undefined {
    return undefined;
  }

  /** @internal The pads that data passing `pad` comes from, or goes to. */
  [internal.padsAcross](pad: Pad): readonly Pad[] {
    return pad.direction === "src" ? this.sinkPads : this.srcPads;
  }

  /** @internal What a pad can carry by this element's own settings, whatever it is linked to. */
  [internal.acceptedCaps](pad: Pad): Caps {
    return pad.templateCaps;
  }

  /** @internal */
  [internal.padCaps](pad: Pad, depth: number): Caps {
    return capsThrough(this, pad, depth);
  }

  /** @internal What may leave by `src` has changed. */
  [internal.reconfigure](_src: Pad): void {}

  /** @internal Whether it does more with such a call than pass it upstream. */
  [internal.actsOn](call: "query" | "event"): boolean {
    const method = call === "query" ? internal.answer : internal.takeEvent;
    return this[method] !== Element.prototype[method];
  }

  /** @internal Answers a query, which came by the src pad `via` if any. By default it asks upstream. */
  [internal.answer](query: Query, via?: Pad): Answer {
    return askUpstream(waysIn(this, via), query);
  }

  /** @internal Acts on an event, which came by the src pad `via` if any. By default it passes to its sink pads. */
  [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    return waysIn(this, via).map((pad) => pad.sendEvent(event)).some(Boolean);
  }

  /** @internal Passes a message up. */
  [internal.forward](message: Message): void {
    this.parent?.[internal.receive](message, this);
  }

  /** @internal Its pipeline has failed with `error`, or has been stopped. */
  [internal.runEnded](_error: MediaError | undefined): void {}

  /** @internal Tells the pipeline of native work that its `stop()` must wait for. */
  [internal.closing](closed: Promise<void>): void {
    this.parent?.[internal.closing](closed);
  }

  #fromTime(time: bigint | undefined, format: Format): bigint | undefined {
    if (time === undefined || format !== "percent") {
      return time === undefined ? time : this.queryConvert("time", time, format);
    }
    const duration = this.queryDuration();
    return duration ? (time < duration ? time : duration) * 1_000_000n / duration : undefined;
  }

  #attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      this.postError(error);
    }
  }
}
