import type { Abortable } from "../core/kit.ts";
import { type MediaDescription, toStreamInfo } from "../elements/codecs/media_description.ts";
import type { StreamInfo } from "../values/stream_info.ts";
import { type TagList, toTagList } from "../values/tags.ts";
import { decodeEscaped, decoderFor } from "../values/text.ts";
import { admit, pace } from "./admission.ts";
import { describeCombined } from "./inputs/combine.ts";
import type { Input } from "./inputs/input.ts";
import { type MediaInput, toInput } from "./inputs/media_input.ts";
import { CALL, checkOptions, encodingFor } from "./options.ts";
import { Reading } from "./reading.ts";
import type { Warnable } from "./warnings.ts";

/** What {@link probe} finds. Times are seconds. */
export interface MediaInfo {
  /** FFmpeg's name for the kind of file. */
  container: string;
  /** Undefined if the media does not say, and cannot be measured without reading it all. */
  duration: number | undefined;
  /** Whether a position can be reached without reading up to it. */
  seekable: boolean;
  /** The tags of the media as a whole. */
  tags: TagList;
  /** In the file's order. */
  streams: StreamInfo[];
  /** Empty if it has none. */
  chapters: { title: string | undefined; start: number; end: number }[];
}

/** The options of {@link probe}. */
export interface ProbeOptions extends Abortable, Warnable {
  /** The code page of legacy tags that name none, as a `TextDecoder` label. By default "windows-1252". */
  tagEncoding?: string;
}

const OPTIONS = {
  tagEncoding: encodingFor(decoderFor),
  ...CALL,
};

async function describe(input: Input, call: Abortable & Warnable): Promise<MediaDescription> {
  if (input.parts) return await describeCombined(input, (part) => describe(part, call));
  using _turn = await admit("brief", input, call.signal);
  await using reading = new Reading(input, call);
  const media = await reading.describe();
  reading.throwIfAborted();
  return media;
}

/** Describes media from its headers. It decodes only where the container leaves it no choice. */
export async function probe(input: MediaInput, options: ProbeOptions = {}): Promise<MediaInfo> {
  const gate = pace();
  if (gate) await gate;
  const { tagEncoding, ...call } = checkOptions("probe", options, OPTIONS);
  return toMediaInfo(await describe(toInput("probe", input), call), tagEncoding);
}

export function toMediaInfo(media: MediaDescription, tagEncoding?: string): MediaInfo {
  const { container, duration, seekable, tags, streams, chapters } = media;
  return {
    container,
    duration: duration === undefined ? undefined : duration / 1e9,
    seekable,
    tags: toTagList(tags, tagEncoding),
    streams: streams.map((stream) => toStreamInfo(stream, tagEncoding)),
    chapters: chapters.map(({ title, start, end }) => {
      return { title: title && decodeEscaped(title, tagEncoding), start: start / 1e9, end: end / 1e9 };
    }),
  };
}
