/** One conversion, from opening its inputs until its output is whole or gone. */
import { keepAlive } from "../../../ffi/mod.ts";
import "../../catalog/builtins.ts";
import { type Abortable, type AudioSample, makeElement, type MediaObject, Timer, untilBuilt } from "../../core/kit.ts";
import type { MediaDescription } from "../../elements/codecs/media_description.ts";
import { AppSink } from "../../elements/flow/app_sink.ts";
import { audioShapers } from "../../encoding/chains.ts";
import { PIPE } from "../../encoding/containers.ts";
import type { EncodeBin } from "../../encoding/encode_bin.ts";
import { MediaError } from "../../values/errors.ts";
import { toSeconds } from "../../values/time.ts";
import { displayName, toUri } from "../../values/uri.ts";
import type { Input } from "../inputs/input.ts";
import { invalid } from "../options.ts";
import { Reading } from "../reading.ts";
import { type Warn, type Warnable, warnerFor } from "../warnings.ts";
import type { Converted } from "./conversion.ts";
import { followingGraph, gainGraph, measureLoudness, WEIGHTING } from "./loudness.ts";
import { makeOutput, type Output } from "./output.ts";
import { cutParts, type Part, sourcesIn, toPart } from "./part.ts";
import { type Lane, makePlan, type Plan } from "./plan.ts";
import { checkCodecs, type Request } from "./request.ts";
import { fileTags, trackTags } from "./tags.ts";
import { Timeline } from "./timeline.ts";

const PROGRESS_MILLISECONDS = 100;
/** How long a stop waits for a first buffer, so that there is a file to finish. */
const PATIENCE_MILLISECONDS = 3000;

export class Job {
  readonly #inputs: readonly Input[];
  readonly #request: Request;
  readonly #signal: AbortSignal | undefined;
  readonly #stopSignal: AbortSignal | undefined;
  /** Aborts with whatever ends the job early. */
  readonly #failing = new AbortController();
  readonly #warn: Warn;
  readonly #timelines: Timeline[] = [];
  readonly #encoder = makeElement("encodebin") as EncodeBin;
  readonly #progress = new Timer();
  readonly #patience = new Timer();
  /** What ended a recording before its time. */
  #sourceFault: MediaError | undefined;
  #isRecording = false;

  constructor(inputs: readonly Input[], request: Request, stopSignal?: AbortSignal) {
    this.#inputs = inputs;
    this.#request = { ...request, signal: this.#failing.signal };
    this.#stopSignal = stopSignal;
    this.#warn = warnerFor(request, (thrown) => this.#failing.abort(thrown));
    this.#signal = request.signal;
  }

  async run(): Promise<Converted> {
    this.#signal?.throwIfAborted();
    const abort = () => this.#failing.abort(this.#signal!.reason);
    const release = keepAlive();
    this.#signal?.addEventListener("abort", abort);
    try {
      checkCodecs(this.#request);
      const converted = await this.#runTo(makeOutput(this.#request));
      this.#request.onProgress?.(converted.duration, converted.duration);
      return converted;
    } finally {
      this.#signal?.removeEventListener("abort", abort);
      release();
    }
  }

  async #runTo(output: Output): Promise<Converted> {
    const { signal } = this.#failing;
    const failed = new Promise<never>((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
    this.#stopSignal?.addEventListener("abort", () => this.#stop());
    try {
      if (this.#stopSignal?.aborted) this.#stop();
      const { outcomes, duration } = await Promise.race([this.#write(output), failed]).finally(() => this.#close());
      signal.throwIfAborted();
      if (this.#sourceFault) throw this.#sourceFault;
      const size = await Promise.race([output.finish(), failed]);
      return { duration, size: await this.#tidyRecording() ?? size, streams: outcomes };
    } catch (thrown) {
      this.#failing.abort(thrown);
      const error = this.#renamed(thrown, output);
      const isKept = output.abandon(error, !this.#signal?.aborted);
      if (!isKept || !(error instanceof MediaError)) throw error;
      const { code, message, debug, cause } = error;
      throw new MediaError(code, `${message}. What was recorded is in ${output.name}`, { debug, cause });
    }
  }

  async #write(output: Output): Promise<{ outcomes: Plan["outcomes"]; duration: number }> {
    const timeline = await this.#newTimeline();
    const plan = await makePlan(await this.#describe(timeline), this.#request);
    plan.warnings.forEach(this.#warn);
    const lanes: Lane[] = [];
    for (const lane of plan.lanes) lanes.push(await this.#withLoudness(lane, plan));
    this.#failing.signal.throwIfAborted();

    const { container, tags } = this.#request;
    const { form, settings } = output.begin(plan.isLive);
    this.#isRecording = form === "recording";
    this.#encoder.setContainer(container, () => ({ ...container.settings?.(form), seekable: false, ...settings }));
    const entries = lanes.map(({ encoding }) => this.#encoder.addStream(encoding));
    const pumped = output.pump?.();
    pumped?.catch((error) => this.#failing.abort(error));
    await timeline.addChain(this.#encoder, output.sink);
    const shared = fileTags(plan.parts, tags);
    timeline.addLanes(plan, ({ stream, source }) => ({ ...shared, ...trackTags(stream, source.media.container) }))
      .forEach((pad, index) => pad.link(entries[index]));
    timeline.containsFault = (error) => {
      if (!plan.isLive || !timeline.finish()) return false;
      this.#sourceFault ??= error;
      return true;
    };
    this.#report(plan.duration && plan.duration / 1e9);
    await this.#play(timeline, plan);
    await pumped;
    return { outcomes: plan.outcomes, duration: toSeconds(this.#encoder.written) };
  }

  async #newTimeline(): Promise<Timeline> {
    this.#failing.signal.throwIfAborted();
    const timeline = new Timeline();
    this.#timelines.push(timeline);
    // An ordinary handler might hear of the last warnings only after the call has ended.
    timeline.bus.setSyncHandler((message) => {
      if (message.type === "warning" && timeline === this.#timelines[0]) this.#warn(message.error);
      if (message.type === "error") this.#failing.abort(message.error);
    });
    await timeline.play();
    return timeline;
  }

  async #play(timeline: Timeline, plan: Plan): Promise<void> {
    const running = timeline.run(plan).catch((error) => this.#failing.abort(error));
    // After a stop, it ends with the first buffer.
    if (this.#stopSignal?.aborted) running.then(() => timeline.finish());
    await timeline.finished();
  }

  /** The first input stays open, so that what is live, or can be had only once, is not asked for twice. */
  async #describe(timeline: Timeline): Promise<Part[]> {
    const known = new Map<string, Promise<MediaDescription>>();
    const describe = (input: Input) => {
      if (!known.has(input.uri)) known.set(input.uri, describeAhead(input, this.#request));
      return known.get(input.uri)!;
    };
    const [first, ...others] = this.#inputs;
    const opened = sourcesIn(first).map((input) => known.set(input.uri, timeline.describe(input)).get(input.uri)!);
    const parts = [toPart(first, await Promise.all(opened))];
    for (const input of others) parts.push(toPart(input, await Promise.all(sourcesIn(input).map(describe))));
    const { start = 0n, end: stop } = this.#request;
    const cut = cutParts(parts, { start, stop });
    if (cut.length === 0) {
      throw invalid(`Cannot convert ${first.name}: there is nothing of it between the start and the end`);
    }
    return cut;
  }

  /** Sound that can be read twice is measured first. */
  async #withLoudness(lane: Lane, plan: Plan): Promise<Lane> {
    const wanted = lane.kind === "audio" && this.#request.audio ? this.#request.audio.loudness : undefined;
    if (wanted === undefined) return lane;
    const encoding = lane.encoding!;
    const isRepeatable = plan.parts.every(({ sources }) => {
      return sources.every(({ input, media }) => input.raw ? !input.capture && !input.forget : media.seekable);
    });
    if (!isRepeatable) return { ...lane, encoding: { ...encoding, levelling: followingGraph(wanted) } };

    const [timeline, sink] = [await this.#newTimeline(), new AppSink()];
    sink.set({ sync: false, async: false });
    const chain = audioShapers({ ...encoding, levelling: WEIGHTING });
    const measuring = measureLoudness(sink as AsyncIterable<AudioSample>);
    await timeline.addChain(...chain, sink);
    const alone = { ...plan, lanes: [lane] };
    timeline.addLanes(alone, () => ({}))[0].link(chain[0].sinkPads[0]);
    const [measured] = await Promise.all([measuring, this.#play(timeline, alone)]);
    await timeline.stop();
    return measured === undefined
      ? lane
      : { ...lane, encoding: { ...encoding, levelling: gainGraph(measured, wanted) } };
  }

  #report(duration: number | undefined): void {
    const { onProgress } = this.#request;
    if (!onProgress || this.#failing.signal.aborted) return;
    try {
      onProgress(Math.min(toSeconds(this.#encoder.written), duration ?? Infinity), duration);
      this.#progress.set(() => this.#report(duration), PROGRESS_MILLISECONDS);
    } catch (thrown) {
      this.#failing.abort(thrown);
    }
  }

  #stop(): void {
    const hasData = () => this.#timelines.map((timeline) => timeline.finish())[0];
    if (hasData() || this.#failing.signal.aborted) return;
    this.#patience.set(() => {
      const message = `Cannot convert ${this.#inputs[0].name}: it was stopped before anything had come`;
      if (!hasData() && this.#timelines[0].state !== "null") this.#failing.abort(new MediaError("empty", message));
    }, PATIENCE_MILLISECONDS);
  }

  async #close(): Promise<void> {
    this.#progress.clear();
    this.#patience.clear();
    await Promise.all(this.#timelines.map((timeline) => timeline[Symbol.asyncDispose]()));
  }

  /** An MP4 is recorded in fragments, which not every player can seek in. Gives its size, if it could be rewritten. */
  async #tidyRecording(): Promise<number | undefined> {
    const { container, output, tags } = this.#request;
    if (!this.#isRecording || container.family !== "mov") return undefined;
    const uri = toUri(output as string, () => "");
    const request = { container, output, tags, overwrite: true, onWarning() {} };
    return await new Job([{ uri, name: displayName(uri) }], request).run().then(({ size }) => size, () => undefined);
  }

  /** The encoders and the muxer go by their own names, which say nothing to a script. */
  #renamed(error: unknown, output: Output): unknown {
    const isInside = (object: MediaObject | undefined): boolean =>
      object === this.#encoder || !!object && isInside(object.parent);
    if (!(error instanceof MediaError) || !isInside(error.source)) return error;
    const reason = error.message.replace(`${error.source}: `, "");
    return new MediaError(error.code, `Cannot write ${output.name}: ${reason}`, {
      debug: error.debug,
      cause: error.cause,
    });
  }
}

async function describeAhead(input: Input, { signal }: Abortable): Promise<MediaDescription> {
  // A device is let go of until its turn, and anything else keeps what has been read.
  const kept = input.capture ? {} : { close: undefined };
  await using reading = new Reading({ ...input, excerpt: undefined, ...kept }, { signal, onWarning() {} });
  return await reading.describe();
}

/** Writes an input into one stream, for another pipeline to read. */
export async function pipeInto(
  output: WritableStream<Uint8Array>,
  input: Input,
  call: Abortable & Warnable,
): Promise<void> {
  await untilBuilt(["encode"], call);
  await new Job([input], { ...call, container: PIPE, output, subtitles: false }).run();
}
