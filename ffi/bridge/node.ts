/** Nodes and pads as objects, and the delivery of each native event to its node's listener. */
import { NativeBuffer } from "./buffer.ts";
import { type Fields, formatFields, type NativeValue, NO_TIME } from "./fields.ts";
import { type NativeEvent, onEvents } from "./pump.ts";
import { shim } from "./shim.ts";

/** Something that a node posted. If a streaming thread waits on it, that goes on when the listener returns. */
export interface NodeEvent {
  readonly type: string;
  /** What the node wrote. The listener knows its shape from `type`. */
  fields<Shape>(): Shape;
  /** The buffer that came with it, which the caller then owns. */
  takeBuffer(): NativeBuffer | undefined;
  /** Keeps the thread waiting until {@link NodeEvent.reply} is called. */
  defer(): void;
  /** Lets the thread go on. Only the first call counts. `buffer` is borrowed. */
  reply(answer?: number, buffer?: NativeBuffer): void;
}

/** A seek, as a source takes it. */
export interface NativeSeek {
  generation: number;
  flush: boolean;
  keyframe: boolean;
  segment: boolean;
  rate: number;
  start: bigint;
  stop: bigint | undefined;
}

class ReceivedEvent implements NodeEvent {
  readonly #raw: NativeEvent;
  #deferred = false;

  constructor(raw: NativeEvent) {
    this.#raw = raw;
  }

  get type(): string {
    return this.#raw.type;
  }

  fields<Shape>(): Shape {
    return this.#raw as Shape;
  }

  takeBuffer(): NativeBuffer | undefined {
    const { item } = this.#raw;
    this.#raw.item = undefined;
    return item ? new NativeBuffer(item) : undefined;
  }

  defer(): void {
    this.#deferred = true;
  }

  reply(answer = 0, buffer?: NativeBuffer): void {
    if (this.#raw.request) shim().pl_reply(this.#raw.request, answer, buffer?.handle ?? 0);
    this.#raw.request = undefined;
  }

  finish(): void {
    if (this.#raw.item) shim().pl_release(this.#raw.item);
    this.#raw.item = undefined;
    if (!this.#deferred) this.reply();
  }
}

const listeners = new Map<number, (event: NodeEvent) => void>();
const awaitingRelease = new Map<number, () => void>();

function dispatch(raw: NativeEvent): void {
  if (raw.type === "released") return awaitingRelease.get(raw.source)?.();
  const event = new ReceivedEvent(raw);
  try {
    listeners.get(raw.source)?.(event);
  } finally {
    event.finish();
  }
}

/** What nodes and pads share. After `release`, every method does nothing. */
abstract class NativeObject {
  /** Opaque. It names this object in events, and in other nodes' options. */
  readonly handle: number;
  readonly #kind: string;
  #released = false;

  constructor(handle: number, kind: string) {
    if (!handle) throw new Error(`The native core cannot make a ${kind}`);
    this.handle = handle;
    this.#kind = kind;
  }

  /** Throws if the node refuses it, so that no property can be accepted and ignored. */
  set(option: string, value: NativeValue): void {
    if (this.#released) return;
    const refusal = shim().pl_set(this.handle, option, value === undefined ? null : String(value));
    if (refusal) throw new Error(`Cannot set "${option}" of a ${this.#kind} to ${value}: ${refusal}`);
  }

  get(option: string): string | number | boolean | undefined {
    return JSON.parse(shim().pl_get(this.handle, option) ?? "{}").value;
  }

  call<Result = void>(command: string, fields: Fields = {}): Partial<Result> {
    const result = shim().pl_call(this.handle, command, formatFields(fields));
    if (result === null && !this.#released) throw new Error(`A ${this.#kind} has no command "${command}"`);
    return JSON.parse(result ?? "{}");
  }

  protected releaseHandle(): void {
    this.#released = true;
    shim().pl_release(this.handle);
  }
}

/** One pad of a {@link NativeNode}. Its node's memory is held until it is released. */
export class NativePad extends NativeObject {
  /** With no `sink`, a push waits if the peer is `awaited`, and otherwise fails as not linked. */
  link(sink: NativePad | undefined, awaited: boolean): void {
    shim().pl_link(this.handle, sink?.handle ?? 0, awaited);
  }

  /** Removes it from its node. */
  release(): void {
    this.releaseHandle();
  }
}

/** One run of an element. Until it is stopped, it keeps its listener, and so its element, from being collected. */
export class NativeNode extends NativeObject {
  readonly #kind: string;
  #stopped: Promise<void> | undefined;

  constructor(kind: string, listener: (event: NodeEvent) => void) {
    super(shim().pl_node_new(kind), `"${kind}" node`);
    this.#kind = kind;
    onEvents(dispatch);
    listeners.set(this.handle, listener);
  }

  /** The stream time that a sink or a source has reached. */
  get position(): bigint | undefined {
    const position = shim().pl_node_position(this.handle);
    return position === NO_TIME ? undefined : position;
  }

  addPad(direction: "src" | "sink", id: number): NativePad {
    return new NativePad(shim().pl_pad_new(this.handle, direction === "src", id), `pad of a "${this.#kind}" node`);
  }

  /** If it fails, the listener has been given the "error" event by the time this returns false. */
  start(): boolean {
    const error = shim().pl_node_start(this.handle);
    if (error) dispatch(JSON.parse(error));
    return !error;
  }

  /** Without a `clock`, it runs on the system's. */
  play(clock: NativeNode | undefined, baseTime: bigint, latency: bigint): void {
    shim().pl_node_play(this.handle, clock?.handle ?? 0, baseTime, latency);
  }

  pause(): void {
    shim().pl_node_pause(this.handle);
  }

  /** Before this returns, each sink that the flush reached gets the event "flushed", with the generation. */
  flush(generation: number): void {
    const { sinks }: { sinks: number[] } = JSON.parse(shim().pl_node_flush(this.handle, generation)!);
    for (const source of sinks) dispatch({ type: "flushed", source, generation });
  }

  seek({ generation, flush, keyframe, segment, rate, start, stop }: NativeSeek): void {
    const flags = (flush ? 1 : 0) | (keyframe ? 2 : 0) | (segment ? 4 : 0);
    shim().pl_node_seek(this.handle, generation, flags, rate, start, stop ?? NO_TIME);
  }

  /** Runs a command whose result is a buffer. */
  callForBuffer(command: string, fields?: Fields): NativeBuffer | undefined {
    const { item } = this.call<{ item: number }>(command, fields);
    return item ? new NativeBuffer(item) : undefined;
  }

  /**
   * No event reaches the listener after this. Resolves once its threads are joined and its files closed, which takes
   * the release of its pads too. That does not keep the process alive.
   */
  stop(): Promise<void> {
    return this.#stopped ??= new Promise((resolve) => {
      listeners.delete(this.handle);
      awaitingRelease.set(this.handle, () => {
        awaitingRelease.delete(this.handle);
        resolve();
      });
      this.releaseHandle();
    });
  }
}

/** The time on the clock that `provider` keeps, or on the system's. */
export function clockTime(provider?: NativeNode): bigint {
  return shim().pl_clock_time(provider?.handle ?? 0);
}

let library: NativeNode | undefined;

/** Asks about the FFmpeg that is loaded: see `nodes/library.c`. */
export function askLibrary<Result>(question: string, fields?: Fields): Partial<Result> {
  return (library ??= new NativeNode("library", () => {})).call<Result>(question, fields);
}
