import { keepAlive, loadAhead } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import { type Time, toNanoseconds, toSeconds } from "../../values/time.ts";
import { displayName } from "../../values/uri.ts";
import { Bin, BIN_PROPERTIES } from "../graph/bin.ts";
import { Buffering } from "./buffering.ts";
import { Bus } from "../bus/bus.ts";
import { Clock } from "./clock.ts";
import { isAtRest, request } from "./commands.ts";
import { debugLog, dumpDot } from "../bus/debug.ts";
import type { ElementDeclaration } from "../graph/declaration.ts";
import { toDot } from "../graph/dot.ts";
import type { Element } from "../graph/element.ts";
import { prepareEvent, SEEK_OPTIONS, type SeekEvent, type SeekOptions } from "../graph/event.ts";
import * as internal from "../internal.ts";
import type { Message } from "../bus/message.ts";
import { RunningTime } from "./pipeline_clock.ts";
import { PositionWatch } from "./position_watch.ts";
import { boolean, nanoseconds } from "../object/property.ts";
import type { Answer, Query } from "../graph/query.ts";
import { checkOptionNames } from "../object/slips.ts";
import { rank, type State, type StateChangeReturn, type Transition } from "./state.ts";
import type { Untyped } from "../object/traits.ts";
import { type Abortable, checkSignal, Waiters } from "./waiting.ts";

export const PIPELINE_PROPERTIES = {
  ...BIN_PROPERTIES,
  "auto-flush-bus": boolean({ default: true, option: false, summary: `Clears the bus's backlog in the state "null"` }),
  latency: nanoseconds({ default: -1n, min: -1n, option: false, summary: "How late sinks present; -1 works it out" }),
};

/** All that a pipeline knows of one run: from leaving "ready" until it is back there, or has stopped. */
class Run {
  readonly buffering = new Buffering();
  error: MediaError | undefined;
  ended = false;
  prerolled = false;
  rate = 1;
  /** A seek that waits for the first preroll, or whose own preroll is under way. */
  seek: SeekEvent | undefined;
}

/**
 * The outermost bin, with a bus and a clock. It keeps the process alive while it plays, or while a promise or an
 * iterator waits on it, and no longer.
 */
export class Pipeline<T = Untyped> extends Bin<T> implements AsyncDisposable {
  /** Where its messages arrive. */
  readonly bus: Bus = new Bus();
  readonly #time = new RunningTime();
  readonly #stateWaiters = new Waiters<void, State>();
  /** Calls that wait for native code to be built, before they can begin. */
  readonly #buildWaiters = new Waiters();
  readonly #seekWaiters = new Waiters();
  readonly #endWaiters = new Waiters();
  readonly #positions = new PositionWatch(() => ({
    position: this.#run.seek ? undefined : this.queryPosition(),
    speed: this[internal.machine].target === "playing" ? this.querySegment()?.rate ?? 1 : 0,
    ended: this.#run.ended,
  }));
  readonly #closing = new Set<Promise<void>>();
  #releaseProcess: (() => void) | undefined;
  #disposed = false;
  /** Stands for the latest `play()` or `pause()`, while that waits for the native code to be built. */
  #awaitedStart: object | undefined;
  #run = new Run();

  /** Makes an empty pipeline. */
  constructor(name?: string);
  /** @internal */
  constructor(name: string | undefined, declaration: ElementDeclaration);
  constructor(name?: string, declaration: ElementDeclaration = { name: "pipeline", summary: "" }) {
    super(name, { ...declaration, properties: { ...declaration.properties, ...PIPELINE_PROPERTIES } });
  }

  /** The running time, in nanoseconds, from which it will next play. */
  get startTime(): bigint {
    return this.#time.startTime;
  }

  set startTime(time: Time) {
    this.#time.startTime = toNanoseconds(time, "The start time");
  }

  /** Plays by this clock from the next change to "playing" on. `undefined` leaves the choice to the pipeline. */
  useClock(clock: Clock | undefined): void {
    if (clock !== undefined && !(clock instanceof Clock)) {
      throw new MediaError("invalid-argument", "useClock takes a Clock, such as Clock.system, or undefined");
    }
    this.#time.fixedClock = clock;
    this.#time.forgetClock();
  }

  /** Works out the latency of its live sources again. It does so by itself on a "latency" message. */
  recalculateLatency(): void {
    const timing = this[internal.timing];
    if (timing) this[internal.setTiming]({ ...timing, latency: this.#latency() });
  }

  /** Its elements, links and formats as a Graphviz graph. */
  toDot(): string {
    return toDot(this);
  }

  /** Where playback is, in seconds. */
  get position(): number | undefined {
    const position = this.queryPosition();
    return position === undefined ? undefined : toSeconds(position);
  }

  /** How long the media is, in seconds, if that is known. */
  get duration(): number | undefined {
    const duration = this.queryDuration();
    return duration === undefined ? undefined : toSeconds(duration);
  }

  /**
   * Resolves once it is playing. A later change of state resolves it too. Until then, it pauses and resumes by itself
   * as "buffering" messages ask.
   */
  async play(): Promise<void> {
    await this.#reach("playing");
  }

  /** Resolves once it is paused, with its first buffers waiting. A later change of state resolves it too. */
  async pause(): Promise<void> {
    await this.#reach("paused");
  }

  /** Goes to "null", and resolves once its threads have ended and its files are closed. It can then be used again. */
  async stop(): Promise<void> {
    const release = keepAlive();
    await request(this, () => this[internal.goTo]("null"));
    await Promise.all(this.#closing);
    release();
  }

  /**
   * Resolves when the new position has prerolled. Seeks in quick succession merge, and all resolve. Past the end is the
   * end. The rate stays as it was unless one is given.
   */
  async seek(to: Time, options: SeekOptions = {}): Promise<void> {
    checkOptionNames("seek", options, SEEK_OPTIONS);
    if (this.#awaitedStart) await this.#buildWaiters.add();
    await request(this, () => this[internal.seek](to, options));
  }

  /** Resolves at the end of the stream, also if that has come already, or when it is stopped. */
  async finished(options: Abortable = {}): Promise<void> {
    checkOptionNames("finished", options, ["signal"]);
    checkSignal(options.signal);
    if (this.#awaitedStart) await this.#buildWaiters.add(undefined, options);
    // The caller may be about to start it again.
    if (rank(this[internal.machine].target) < rank("paused") || !isAtRest(this)) await undefined;
    if (this.#run.error) throw this.#run.error;
    if (!this.#run.ended) await this.#endWaiters.add(undefined, options);
  }

  /** Resolves `true` as playback passes this position, or `false` if it ends or is stopped first. */
  async reached(position: Time, options: Abortable = {}): Promise<boolean> {
    const wanted = toNanoseconds(position, "The position");
    checkOptionNames("reached", options, ["signal"]);
    if (this.#awaitedStart) await this.#buildWaiters.add(undefined, options);
    if (!isAtRest(this)) await undefined;
    if (this.#run.error) throw this.#run.error;
    return await this.#positions.wait(wanted, options);
  }

  /** Stops it for good, and ends every wait on its bus. Disposing it again does nothing. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#disposed = true;
    const stopped = this.stop();
    this.bus[internal.close]();
    await stopped;
  }

  /** Goes through each state on the way. It never waits for media: "async" means that the change goes on. */
  override setState(state: State): StateChangeReturn {
    this.#refuseIfDisposed(state);
    return super.setState(state);
  }

  /** For subclasses: makes one step between states, for every child, and starts or holds running time. */
  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "paused-to-playing" && !this.parent) this.#runTime();
    if (transition === "playing-to-paused") this.#time.hold(this.clock);
    const result = super.changeState(transition);
    if (transition === "paused-to-ready") {
      this.#time.reset();
      this[internal.setTiming](undefined);
    }
    return result;
  }

  /** For subclasses: takes a message on its way up from a child. Call `super` to let it go on. */
  protected override handleMessage(message: Message, child: Element): void {
    if (message.type === "clock-lost" && message.clock === this.clock) this.#time.forgetClock();
    super.handleMessage(message, child);
    if (message.type === "latency") this.recalculateLatency();
    if (message.type === "reset-time" && !this.parent) this.#restartTime();
  }

  /** @internal The speed of a run until it is sought. */
  protected get startRate(): number {
    return 1;
  }

  /** @internal */
  protected override propertyChanged(name: string, _value: unknown): void {
    if (name === "latency") this.recalculateLatency();
  }

  /** @internal */
  protected override stateChanged(state: State): void {
    if (state === "null" && this[internal.stored]("auto-flush-bus")) this.bus[internal.forget]();
    dumpDot(`${this.name}-${state}`, () => this.toDot());
    this.#positions.check();
    if (rank(state) >= rank("paused") && !this.#run.seek) this.#run.prerolled = true;
    this.#stateWaiters.resolve(undefined, (wanted) => wanted === state && state === this[internal.machine].target);
    super.stateChanged(state);
  }

  /** @internal */
  override [internal.answer](query: Query): Answer {
    const seeking = query.type === "position" && query.format === "time" && this.#run.seek;
    if (!seeking) return super[internal.answer](query);
    const duration = this.queryDuration();
    return duration !== undefined && duration < seeking.position ? duration : seeking.position;
  }

  /** @internal */
  override [internal.forward](message: Message): void {
    if (this.parent) return super[internal.forward](message);
    debugLog("bus", message.type === "error" || message.type === "warning" ? message.type : "info", () => {
      return `${message.source} posts ${message.type}${message.error ? `: ${message.error.message}` : ""}`;
    });
    this.bus[internal.post](message);
    if (message.type === "error") this.#fail(message.error);
    if (message.type === "buffering") this.#followBuffering(message);
    if (message.source !== this) return;
    if (message.type === "async-done") this.#prerollDone();
    if (message.type === "eos") this.#end();
  }

  /** @internal */
  override [internal.closing](closed: Promise<void>): void {
    this.#closing.add(closed);
    closed.then(() => this.#closing.delete(closed));
    super[internal.closing](closed);
  }

  /** @internal */
  override [internal.goTo](state: State): StateChangeReturn {
    const machine = this[internal.machine];
    if (this.#disposed && state !== "null") return "failure";
    this.#endWaitForBuild();
    const turns = state !== (this.#run.buffering.isHolding ? "playing" : machine.target);
    const rises = rank(state) >= rank("paused");
    // A run that failed before it prerolled has nothing to go on with.
    if (rises && this.#run.error && !this.#run.prerolled) machine.set("ready");
    if (rises && rank(machine.heading) < rank("paused")) this.#beginRun();
    this.#run.buffering.isAutomatic = false;
    if (turns) {
      this.#stateWaiters.resolve();
      this.#seekWaiters.resolve();
    }
    const result = machine.set(state);
    if (!rises) this.#endRun();
    this.#updateHold();
    return result;
  }

  /** @internal The part of a command that seeks. It gives what to wait for, if anything. */
  [internal.seek](to: Time, options: SeekOptions): Promise<void> | undefined {
    const { mode, flush, segment, stop, end, rate = this.#run.rate } = options;
    const seek = prepareEvent({ type: "seek", position: to, mode, flush, segment, stop, end, rate }) as SeekEvent;
    if (this.#run.error) throw this.#run.error;
    if (rank(this[internal.machine].target) < rank("paused")) {
      throw new MediaError("wrong-state", `Cannot seek ${this} while it is stopped: call pause() or play() first`);
    }
    if (this.#run.prerolled) this.#sendSeek(seek);
    else this.#run.seek = { ...seek, flush: true };
    this.#run.rate = rate;
    return this.#run.seek && this.#seekWaiters.add();
  }

  #refuseIfDisposed(state: State): void {
    if (this.#disposed && state !== "null") throw new MediaError("disposed", `${this} has been disposed`);
  }

  async #reach(state: State): Promise<void> {
    this.#refuseIfDisposed(state);
    const building = rank(this.state) < rank("paused") ? loadAhead(this[internal.modules]) : undefined;
    if (!building) return await request(this, () => this.#start(state));
    const awaited = this.#awaitedStart = {};
    let started: Promise<void> | undefined;
    building.then(() => {
      if (this.#awaitedStart === awaited) (started = request(this, () => this.#start(state))).catch(() => {});
    });
    await this.#buildWaiters.add();
    await started;
  }

  #endWaitForBuild(): void {
    this.#awaitedStart = undefined;
    this.#buildWaiters.resolve();
  }

  /** Gives what to wait for, if anything. */
  #start(state: State): Promise<void> | undefined {
    this.#refuseIfDisposed(state);
    if (this.#run.error && this.#run.prerolled && rank(this.state) >= rank("paused")) throw this.#run.error;
    const waitsForData = state === "playing" && this.#run.buffering.isLow && !this.#run.error;
    const result = this[internal.goTo](waitsForData ? "paused" : state);
    if (this.#run.error) throw this.#run.error;
    if (result === "failure") throw new MediaError("state-change", `${this} failed to go to "${state}"`);
    this.#run.buffering.isAutomatic = state === "playing";
    this.#updateHold();
    return result === "async" || waitsForData ? this.#stateWaiters.add(state) : undefined;
  }

  #followBuffering(message: Message<"buffering">): void {
    const wasLow = this.#run.buffering.isLow;
    this.#run.buffering.note(message, this.queryLatency()?.live === true);
    if (this.#run.buffering.isLow === wasLow) return;
    this[internal.enqueue](() => {
      const { isLow, isAutomatic } = this.#run.buffering;
      if (isAutomatic && !this.#run.error) this[internal.machine].set(isLow ? "paused" : "playing");
      this.#updateHold();
    });
  }

  #beginRun(): void {
    this.#run = new Run();
    this.#run.rate = this.startRate;
    this.bus[internal.forget]("eos", "async-done", "error");
  }

  #endRun(): void {
    this[internal.runEnded](undefined);
    this.#run = new Run();
    this.#end();
  }

  #end(): void {
    this.#run.ended = true;
    this.#positions.check();
    this.#endWaiters.resolve();
    this.#updateHold();
  }

  #fail(error: MediaError): void {
    dumpDot(`${this.name}-error`, () => this.toDot());
    this.#positions.fail(error);
    this.#run.error ??= error;
    this[internal.runEnded](this.#run.error);
    this.#run.seek = undefined;
    this[internal.machine].fail();
    for (const waiters of [this.#stateWaiters, this.#seekWaiters, this.#endWaiters]) waiters.reject(error);
    this.#updateHold();
  }

  #updateHold(): void {
    const meansToPlay = this[internal.machine].target === "playing" || this.#run.buffering.isHolding;
    if (meansToPlay && !this.#run.ended && !this.#run.error) {
      this.#releaseProcess ??= keepAlive();
    } else {
      this.#releaseProcess?.();
      this.#releaseProcess = undefined;
    }
  }

  #sendSeek(seek: SeekEvent): void {
    if (!this.sendEvent(seek)) {
      const uri = this.ask({ type: "uri" });
      const message = `Cannot seek in ${uri ? displayName(uri) : this}: its source does not allow it`;
      throw new MediaError("not-seekable", message, { source: this });
    }
    if (seek.flush && this[internal.machine].awaiting) this.#run.seek = seek;
  }

  #prerollDone(): void {
    const waiting = this.#run.prerolled ? undefined : this.#run.seek;
    this.#run.prerolled = true;
    this.#run.seek = undefined;
    try {
      if (waiting) this.#sendSeek(waiting);
    } catch (error) {
      this.#seekWaiters.reject(error);
    }
    if (this.#run.seek) return;
    this.#positions.check();
    this.#seekWaiters.resolve();
    this.#stateWaiters.resolve(undefined, (wanted) => wanted === this.state);
  }

  #latency(): bigint {
    const seenTo = this.emit("do-latency") === true;
    const fixed = this[internal.stored]("latency") as bigint;
    if (fixed >= 0n) return fixed;
    return (seenTo ? this[internal.timing]?.latency : this.queryLatency()?.min) ?? 0n;
  }

  #runTime(): void {
    const latency = this.#latency();
    const { isNew, ...timing } = this.#time.start(() => this[internal.providedClock], latency);
    this[internal.setTiming](timing);
    if (isNew) this.postMessage({ type: "new-clock", clock: timing.clock });
  }

  /** A sink has been flushed. Everything pauses until it has prerolled, and then plays from running time 0. */
  #restartTime(): void {
    const machine = this[internal.machine];
    const { target } = machine;
    this.#run.ended = false;
    this.bus[internal.forget]("eos", "async-done");
    const resumes = machine.heading === "playing" && !machine.stepping;
    if (resumes) machine.set("paused");
    this.#time.startTime = 0n;
    if (resumes && target !== "paused") machine.set(target);
    this.#updateHold();
  }
}
