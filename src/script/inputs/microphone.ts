import { type AudioSample, type Element, makeElement, Pipeline } from "../../core/kit.ts";
import { type Device, elementFor } from "../../devices/device.ts";
import { AppSink } from "../../elements/flow/app_sink.ts";
import { audioDevice, checkOptions } from "../options.ts";
import { defineSource, type Source } from "./media_input.ts";
import { type Chunk, rawInput, toChunk } from "./raw_audio.ts";
import type { Supply } from "./tape.ts";

const CHUNK_SECONDS = 0.02;
const KEPT_SECONDS = 10;
/** A smaller step in the times of two chunks is the device's clock drifting. */
const LEAST_LOSS_SECONDS = 0.1;

/** What a microphone hears, from the start of the call until its `end`, a stop or an abort. */
export function microphone(options: { device?: string | Device } = {}): Source {
  const { device } = checkOptions("microphone", options, { device: audioDevice("Source") });
  const sources = device === undefined
    ? [() => makeElement("pulsesrc"), () => makeElement("alsasrc")]
    : [() => elementFor(device, "pulsesrc")];
  return defineSource("microphone", () => rawInput("the microphone", () => new Recording(sources), "live"));
}

/** Records from the first of some sources that works. */
class Recording implements Supply<Chunk> {
  readonly #chunks: AsyncGenerator<Chunk, undefined>;
  #pipeline: Pipeline | undefined;
  #isClosed = false;
  /** The time at which the latest chunk ended. */
  #end: number | undefined;

  constructor(sources: readonly (() => Element)[]) {
    this.#chunks = this.#record(sources);
  }

  async read(): Promise<Chunk | undefined> {
    return (await this.#chunks.next()).value;
  }

  close(): void {
    this.#isClosed = true;
    this.#pipeline?.setState("null");
    this.#chunks.return(undefined).catch(() => {});
  }

  async *#record(sources: readonly (() => Element)[]): AsyncGenerator<Chunk, undefined> {
    const faults: unknown[] = [];
    for (const makeSource of sources) {
      try {
        if (!this.#isClosed) yield* this.#recordFrom(makeSource());
        return;
      } catch (error) {
        if (this.#end !== undefined) throw error;
        faults.push(error);
      }
    }
    throw faults[0];
  }

  async *#recordFrom(source: Element): AsyncGenerator<Chunk> {
    await using pipeline = this.#pipeline = new Pipeline();
    const [converter, sink] = [makeElement("audioconvert"), new AppSink()];
    source.set("latency-time", CHUNK_SECONDS * 1e6);
    sink.set({ caps: "audio/x-raw, format=F32LE, rate=48000, layout=interleaved", sync: false, async: false });
    sink.set({ drop: true, "max-buffers": KEPT_SECONDS / CHUNK_SECONDS, "max-bytes": 0 });
    pipeline.add(source, converter, sink);
    source.link(converter, sink);
    await pipeline.play();
    if (this.#isClosed) return;
    for await (const sample of sink as AsyncIterable<AudioSample>) {
      yield { ...toChunk(sample), lost: this.#lostBefore(sample) };
    }
  }

  #lostBefore({ time = 0, duration = 0 }: AudioSample): number {
    const lost = time - (this.#end ?? time);
    this.#end = time + duration;
    return lost < LEAST_LOSS_SECONDS ? 0 : lost;
  }
}
