import {
  type Abortable,
  always,
  type AudioSample,
  createElement,
  type Element,
  type ElementDeclaration,
  makeElement,
  nanoseconds,
  sameCaps,
} from "../core/kit.ts";
import { RAW_AUDIO } from "../values/raw_caps.ts";
import type { Time } from "../values/time.ts";
import type { Input } from "./inputs/input.ts";
import { type MediaInput, toInput } from "./inputs/media_input.ts";
import { iterate } from "./loop.ts";
import { type Checked, checkOptions, countUpTo, STRETCH } from "./options.ts";
import type { Warnable } from "./warnings.ts";

/** The options of {@link audioChunks}. */
export interface AudioOptions extends Abortable, Warnable {
  /** Where to begin, to the sample. */
  start?: Time;
  /** Where to end, to the sample. */
  end?: Time;
  /** Samples a second. By default the media's own. */
  rate?: number;
  /** By default the media's own. */
  channels?: number;
}

const OPTIONS = { ...STRETCH, rate: countUpTo(768_000), channels: countUpTo(64) };

/** Chunks are long, since lending one costs the same at any length; but not from a stream, which may be live. */
const CHUNK_OF_FILE = 1_000_000_000n;
const CHUNK_OF_STREAM = 100_000_000n;

const JOINER: ElementDeclaration = {
  name: "audiojoiner",
  summary: "Joins audio into longer buffers",
  pads: { sink: always(RAW_AUDIO), src: always(RAW_AUDIO) },
  properties: { length: nanoseconds({ default: 0n, summary: "The least that it holds before it puts a buffer out" }) },
  capsAcross: sameCaps,
  node: "audio-joiner",
};

/** The queue lets one thread convert while another decodes. */
function joiners(isFile: boolean): Element[] {
  return [
    createElement(JOINER, { length: isFile ? CHUNK_OF_FILE : CHUNK_OF_STREAM }),
    makeElement("queue", { "max-size-buffers": 4, "max-size-time": 0n }),
  ];
}

/** Interleaved 32-bit float audio, with the encoder's delay and padding removed. Each chunk is borrowed. */
export function audioChunks(input: MediaInput, options: AudioOptions = {}): AsyncIterableIterator<AudioSample> {
  const checked = checkOptions("audioChunks", options, OPTIONS);
  return decodeAudio(toInput("audioChunks", input), checked);
}

export function decodeAudio(input: Input, options: Checked<typeof OPTIONS>): AsyncIterableIterator<AudioSample> {
  const { start, end, rate, channels } = options;
  const fields = ["format=F32LE", "layout=interleaved", rate && `rate=${rate}`, channels && `channels=${channels}`];
  return iterate(input, options, async function* (reading) {
    const chunks = await reading.decode({
      kind: "audio",
      start,
      stop: end,
      filters: (_stream, { container, seekable }) => [
        ...container ? joiners(seekable) : [],
        makeElement("audioconvert"),
        makeElement("audioresample"),
      ],
      caps: ["audio/x-raw", ...fields.filter(Boolean)].join(", "),
    });
    yield* chunks as AsyncIterable<AudioSample>;
  });
}
