import type { Abortable, Sample, VideoSample } from "../core/kit.ts";
import { VIDEO_FORMATS } from "../values/raw_formats.ts";
import { type Time, toSeconds } from "../values/time.ts";
import { pickFrames } from "./frame_picking.ts";
import { partOf } from "./inputs/combine.ts";
import { type MediaInput, toInput } from "./inputs/media_input.ts";
import { keepingUp } from "./keeping_up.ts";
import { type Checked, checkOptions, describeValue, invalid, oneOf, SIZE, STRETCH, TIME } from "./options.ts";
import { pictureFilters } from "./picture.ts";
import { iterate, type Reading } from "./reading.ts";
import type { Warnable } from "./warnings.ts";

/** The options of {@link videoFrames}. */
export interface FrameOptions extends Abortable, Warnable {
  /** The first frame is the one showing at this time. */
  start?: Time;
  /** Frames that begin at this time or later are left out. */
  end?: Time;
  /** The frame showing at each multiple of this interval, counted from `start`. Seeks where that beats decoding. */
  every?: Time;
  /** A GStreamer format name ("RGBA", "RGB", "GRAY8", "I420", …). Default: as decoded, uncopied. */
  format?: string;
  /** Give one of the two sides to keep the display aspect. */
  width?: number;
  /** Give both sides to stretch the picture to that size. */
  height?: number;
}

const OPTIONS = {
  ...STRETCH,
  every(value: unknown, subject: string): number {
    if (TIME(value, subject) === 0n) throw invalid(`${subject} must be a time above zero, not ${describeValue(value)}`);
    return typeof value === "number" ? value * 1e9 : Number(value);
  },
  format: oneOf(VIDEO_FORMATS),
  ...SIZE,
};

/** Upright frames, as fast as they are taken. Each is borrowed: see {@link Sample}. */
export function videoFrames(input: MediaInput, options: FrameOptions = {}): AsyncIterableIterator<VideoSample> {
  const checked = checkOptions("videoFrames", options, OPTIONS);
  const { start = 0n, end, every: interval } = checked;
  const source = partOf(toInput("videoFrames", input), "video");
  return iterate(source, checked, (reading) => {
    const frames = interval === undefined
      ? allFrames(reading, checked)
      : pickFrames(reading, { start, end, interval }, pictureFilters(checked));
    // A file is spared the extra step for each frame.
    const isRemote = !/^(?:file|appsrc):/.test(source.uri);
    return (isRemote ? keepingUp(frames, () => reading.isLive) : frames) as AsyncIterable<VideoSample>;
  });
}

async function* allFrames(reading: Reading, options: Checked<typeof OPTIONS>): AsyncIterable<Sample> {
  const { start = 0n, end } = options;
  const filters = () => pictureFilters(options);
  const frames = await reading.decode({ kind: "video", start, stop: end, filters, hurries: true });
  if (start === end) return;
  for await (const frame of frames) {
    if (start === 0n || !isLeftOver(frame, start, end, reading.duration)) yield frame;
    reading.goOn();
  }
}

/** From past the end, a decoder gives the last frame, for a player to show. It makes that last until `start`. */
function isLeftOver({ time = 0, duration = 0 }: Sample, start: bigint, end?: bigint, length?: bigint): boolean {
  const endsByStart = duration > 0 && time + duration <= toSeconds(start) + 1e-9;
  // It does the same to a frame that is held for longer than from `start` to `end`.
  return endsByStart && (end === undefined || length === undefined || start >= length);
}
