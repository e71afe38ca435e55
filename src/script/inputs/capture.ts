/** The inputs that are live: a microphone, a camera and the screen. */
import { type AudioSample, type Element, makeElement, Pipeline, type Sample } from "../../core/kit.ts";
import type { AutoAudioSource } from "../../devices/auto_sources.ts";
import { type Device, elementFor } from "../../devices/device.ts";
import { AppSink } from "../../elements/flow/app_sink.ts";
import { toFrameRate } from "../../values/native_format.ts";
import { loadElements } from "../loading.ts";
import { BOOLEAN, type Check, checkOptions, deviceOf, FRAME_RATE, invalid, SIZE, taking } from "../options.ts";
import type { Input } from "./input.ts";
import { defineSource, type Source } from "./media_input.ts";
import { rawInput } from "./raw.ts";
import { type Chunk, SAMPLES, toChunk } from "./raw_audio.ts";
import { PICTURES, toPicture } from "./raw_video.ts";
import type { Supply } from "./tape.ts";

const CHUNK_SECONDS = 0.02;
const KEPT_SECONDS = 10;
/** A smaller step in the times of two chunks is the device's clock drifting. */
const LEAST_LOSS_SECONDS = 0.1;
const KEPT_PICTURES = 2;

/** What a microphone hears, from the start of the call until its `end`, a stop or an abort. */
export function microphone(options: { device?: string | Device } = {}): Source {
  const { device } = checkOptions("microphone", options, { device: deviceOf("Audio/Source") });
  function capture(): Element[] {
    const settings = { "latency-time": CHUNK_SECONDS * 1e6 };
    const source = device === undefined
      ? (makeElement("autoaudiosrc") as AutoAudioSource).insist(settings)
      : elementFor(device, "pulsesrc");
    if (device !== undefined) source.set(settings);
    const caps = "audio/x-raw, format=F32LE, rate=48000, layout=interleaved";
    return [source, makeElement("audioconvert"), makeElement("capsfilter", { caps })];
  }
  function open(): Supply<Chunk> {
    let end: number | undefined;
    return new Recording(capture, KEPT_SECONDS / CHUNK_SECONDS, (sample) => {
      const { time = 0, duration = 0 } = sample as AudioSample;
      const lost = time - (end ?? time);
      end = time + duration;
      return { ...toChunk(sample), lost: lost < LEAST_LOSS_SECONDS ? 0 : lost };
    });
  }
  return defineSource("microphone", () => ({ ...rawInput("the microphone", SAMPLES, open, "live"), capture }));
}

/** What a camera sees. It is live, as a {@link microphone} is. What is left out stays as the camera has it. */
export function camera(
  options: { device?: string | Device; width?: number; height?: number; frameRate?: number } = {},
): Source {
  const checks = { device: deviceOf("Video/Source"), ...SIZE, frameRate: FRAME_RATE };
  const { device, width, height, frameRate } = checkOptions("camera", options, checks);
  const fields = [
    width && `width=${width}`,
    height && `height=${height}`,
    (width || height) && "pixel-aspect-ratio=1/1",
    frameRate && `framerate=${toFrameRate(frameRate)}`,
  ].filter(Boolean);
  return defineSource("camera", () =>
    liveVideo("the camera", () => [
      device === undefined ? makeElement("v4l2src") : elementFor(device, "v4l2src"),
      // A camera takes the nearest rate that it has.
      ...frameRate ? [makeElement("videorate", { "skip-to-first": true })] : [],
      makeElement("capsfilter", { caps: ["video/x-raw", ...fields].join(", ") }),
    ]));
}

const PLACE = taking<number>("a whole number from 0 to 32767", (value) => {
  return Number.isInteger(value) && Number(value) >= 0 && Number(value) < 2 ** 15;
});

const AREA: Check<Record<string, number>> = (value, subject) => {
  const { x, y, width, height } = checkOptions(`the "area" of screen`, value, { x: PLACE, y: PLACE, ...SIZE });
  if (x === undefined || y === undefined || !width || !height) throw invalid(`${subject} needs x, y, width and height`);
  return { startx: x, starty: y, endx: x + width - 1, endy: y + height - 1 };
};

/** What the X display shows, 30 times a second and with the pointer. It is live, as a {@link microphone} is. */
export function screen(
  options: { frameRate?: number; area?: { x: number; y: number; width: number; height: number }; pointer?: boolean } =
    {},
): Source {
  const checks = { frameRate: FRAME_RATE, area: AREA, pointer: BOOLEAN };
  const { frameRate = 30, area, pointer = true } = checkOptions("screen", options, checks);
  return defineSource("screen", () =>
    liveVideo("the screen", () => [
      makeElement("ximagesrc", { ...area, "show-pointer": pointer }),
      makeElement("capsfilter", { caps: `video/x-raw, framerate=${toFrameRate(frameRate)}` }),
    ]));
}

function liveVideo(name: string, capture: () => Element[]): Input {
  return { ...rawInput(name, PICTURES, () => new Recording(capture, KEPT_PICTURES, toPicture), "live"), capture };
}

/** Runs a live source in a pipeline of its own, which drops its oldest samples if they are not read in time. */
class Recording<Item> implements Supply<Item> {
  readonly #pipeline = new Pipeline();
  readonly #items: AsyncGenerator<Item, undefined>;
  #isClosed = false;

  constructor(capture: () => Element[], kept: number, toItem: (sample: Sample) => Item) {
    this.#items = this.#record(capture, kept, toItem);
  }

  async read(): Promise<Item | undefined> {
    return (await this.#items.next()).value;
  }

  close(): void {
    this.#isClosed = true;
    this.#pipeline[Symbol.asyncDispose]();
    this.#items.return(undefined).catch(() => {});
  }

  async *#record(capture: () => Element[], kept: number, toItem: (sample: Sample) => Item): AsyncGenerator<Item> {
    await using pipeline = this.#pipeline;
    await loadElements();
    if (this.#isClosed) return;
    const sink = new AppSink();
    sink.set({ sync: false, async: false, drop: true, "max-buffers": kept, "max-bytes": 0 });
    const [source, ...others] = [...capture(), sink];
    pipeline.add(source, ...others);
    source.link(...others);
    const samples = sink[Symbol.asyncIterator]();
    await pipeline.play();
    for await (const sample of samples) yield toItem(sample);
  }
}
