/** The elements that run an application's functions. */
import type { NativeNode, NodeEvent } from "../../../ffi/mod.ts";
import {
  type Answer,
  type Element,
  type ElementDeclaration,
  internal,
  NativeElement,
  type Pad,
  type Query,
  Sample,
  SinkElement,
  toSample,
} from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";
import { FeedingSource } from "./feeding_source.ts";
import type { Chunk } from "./own_definitions.ts";

/** A definition's functions, whatever their types were. */
export interface Functions {
  source(element: Element, signal: AbortSignal): AsyncIterable<Chunk> | Iterable<Chunk>;
  filter(sample: Sample, element: Element, state: unknown): unknown;
  sink(sample: Sample, element: Element, state: unknown): unknown;
  start?(element: Element): unknown;
  stop?(element: Element, state: unknown): unknown;
}

export interface OwnDeclaration extends ElementDeclaration {
  readonly functions: Functions;
}

/** The answer to a "passing" that makes the streaming thread give up. */
const FAILED = 1;

function functionsOf(element: Element): Functions {
  return (element[internal.declaration] as OwnDeclaration).functions;
}

export class OwnSource extends FeedingSource {
  #run: AbortController | undefined;

  protected override prepareNode(node: NativeNode): void {
    super.prepareNode(node);
    this.#run = new AbortController();
    this.#pump(this.#run.signal);
  }

  protected override unwanted(): void {
    this.#run?.abort();
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    const hasUri = query.type === "uri" && this[internal.declaration].schemes;
    return hasUri ? this.get("uri") : super[internal.answer](query, via);
  }

  async #pump(signal: AbortSignal): Promise<void> {
    // The application's code must not run in the middle of a change of state.
    await undefined;
    try {
      if (signal.aborted) return;
      const ownCaps: Caps = this.srcPads[0].templateCaps;
      for await (const chunk of functionsOf(this).source(this, signal)) {
        if (signal.aborted) return;
        const isBare = ArrayBuffer.isView(chunk) || chunk instanceof Sample || typeof chunk?.data !== "object";
        if (isBare) this.feed(chunk as Sample, ownCaps);
        else this.feed(chunk.data, chunk.caps ?? ownCaps, chunk);
        await this.room();
        if (signal.aborted) return;
      }
      if (!signal.aborted) this.finish();
    } catch (error) {
      if (!signal.aborted) this.postError(error);
    }
  }
}

/** One run of a filter or a sink. Its functions are called one at a time, even when a flush has let the stream go on. */
class HandlerRun {
  readonly #element: Element;
  readonly #fail: (error: unknown) => void;
  readonly #started: Promise<{ state: unknown } | void>;
  #latest: Promise<unknown>;
  #isOver = false;

  constructor(element: Element, fail: (error: unknown) => void) {
    this.#element = element;
    this.#fail = fail;
    const start = async () => ({ state: await functionsOf(element).start?.(element) });
    this.#latest = this.#started = Promise.resolve().then(start).catch(fail);
    element.sinkPads[0][internal.native]?.set("checks-format", !element.sinkPads[0].templateCaps.isAny);
  }

  /** Lends the event's buffer to `handle`, which answers the event. The streaming thread waits until then. */
  lend(event: NodeEvent, handle: (sample: Sample, state: unknown) => Promise<void>): void {
    const lent = toSample(event.takeBuffer()!);
    event.defer();
    this.#latest = this.#latest.then(async () => {
      try {
        const started = await this.#started;
        if (started && !this.#isOver) await handle(lent, started.state);
      } catch (error) {
        if (!this.#isOver) this.#fail(error);
      } finally {
        event.reply(FAILED);
        lent[Symbol.dispose]();
      }
    });
  }

  /** It does not wait for a handler, which may itself be waiting for the stop. */
  stop(): void {
    const element = this.#element;
    this.#isOver = true;
    const { stop } = functionsOf(element);
    if (!stop) return;
    const stopped = this.#started.then((started) => started && functionsOf(element).stop!(element, started.state));
    element[internal.closing](stopped.then(() => {}, this.#fail));
  }
}

export class OwnFilter extends NativeElement {
  #run: HandlerRun | undefined;

  protected override prepareNode(): void {
    this.#run = new HandlerRun(this, (error) => this.postError(error));
  }

  protected override nodeStopped(): void {
    this.#run?.stop();
    this.#run = undefined;
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "passing") return super.nodeEvent(event);
    this.#run!.lend(event, async (sample, state) => {
      const writable = sample.writable();
      const verdict = await functionsOf(this).filter(writable, this, state);
      event.reply(0, verdict === "drop" ? undefined : writable[internal.buffer]);
    });
  }
}

export class OwnSink extends SinkElement {
  #run: HandlerRun | undefined;

  protected override prepareNode(): void {
    this.#run = new HandlerRun(this, (error) => this.postError(error));
  }

  protected override nodeStopped(): void {
    super.nodeStopped();
    this.#run?.stop();
    this.#run = undefined;
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "passing") return super.nodeEvent(event);
    this.#run!.lend(event, async (sample, state) => {
      if (!this.isStale(event)) await functionsOf(this).sink(sample, this, state);
      event.reply();
    });
  }
}
