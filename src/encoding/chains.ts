/** The elements that take one stream from raw media to what a muxer gets. */
import type { Fields } from "../../ffi/mod.ts";
import { always, createElement, type Element, makeElement } from "../core/kit.ts";
import { type LibraryEncoder, rawCapsOf } from "../elements/codecs/av_encoders.ts";
import { defineEncoder } from "../elements/codecs/encoder.ts";
import { Caps } from "../values/caps.ts";
import { codecCaps } from "../values/codecs.ts";
import { WEB_VIDEO } from "./encoders.ts";

/** How one raw stream is encoded. */
export interface Encoding {
  readonly encoder: LibraryEncoder;
  readonly settings: Fields;
  /** A libavfilter graph, which comes first. */
  readonly filter?: string;
  /** The raw format that it is then given. */
  readonly restriction?: Caps;
  /** A libavfilter graph for sound that has its final channels. */
  readonly levelling?: string;
  /** A libavfilter graph that comes last. */
  readonly finish?: string;
}

/** The muxer takes these as raw media. */
export function needsNoEncoder(codec: string): boolean {
  return codec === "rawvideo" || pcmFormat(codec) !== undefined;
}

/** GStreamer's name for the samples of a PCM codec. */
export function pcmFormat(codec: string): string | undefined {
  return /^pcm_([suf]\d+(?:[lb]e)?)$/.exec(codec)?.[1].toUpperCase();
}

/** Unless it `suitsBrowsers`, it changes nothing of the pictures that it is given. */
export function makeEncoder({ encoder, settings }: Encoding, suitsBrowsers: boolean): Element {
  const declaration = defineEncoder({
    name: "encoder",
    title: encoder.codec,
    encoders: [encoder.name],
    takes: suitsBrowsers
      ? `video/x-raw, format=${encoder.name.startsWith("libvpx") ? "{ I420, A420 }" : "I420"}`
      : rawCapsOf(encoder),
    gives: Caps.of(codecCaps(encoder.codec, encoder.kind)).toString(),
    properties: {},
    settings: () => settings,
  });
  const options = { ...declaration.options, "is-strict": true, "suits-browsers": suitsBrowsers };
  return createElement({ ...declaration, options });
}

/** Turns text subtitles into those of `codec`. */
export function makeSubtitleConverter(codec: string): Element {
  return createElement({
    name: "subtitleconvert",
    summary: "Turns text subtitles of one format into another",
    klass: "Codec/Converter/Subtitle",
    pads: { sink: always(), src: always(Caps.of(codecCaps(codec, "subtitle"))) },
    node: "subtitle-converter",
    module: "encode",
    options: { encoder: codec },
  });
}

export function isTextSubtitle(codec: string): boolean {
  return ["subrip", "text", "ass", "ssa", "webvtt", "mov_text", "eia_608"].includes(codec);
}

/** Gives raw media these caps. Pictures keep their shape if they may have `borders`. */
export function fitters(kind: "audio" | "video", caps: Caps | string, borders: boolean): Element[] {
  const converters = kind === "audio"
    ? [makeElement("audioconvert", { dithering: "none" }), makeElement("audioresample")]
    : [makeElement("videoconvertscale", { "add-borders": borders, method: "catrom" })];
  return [...converters, makeElement("capsfilter", { caps })];
}

function graph(description: string | undefined): Element[] {
  return description ? [makeElement("avfilter", { graph: description })] : [];
}

/** What is done to sound before it is given its final format. */
export function audioShapers({ filter, levelling, restriction }: Encoding): Element[] {
  if (!levelling) return graph(filter);
  const caps = Caps.of(restriction!.structures[0].with({ format: "F32LE" }));
  return [...graph(filter), ...fitters("audio", caps, false), ...graph(levelling)];
}

export function encodingChain(encoding: Encoding): Element[] {
  const { encoder: { codec }, filter, finish, restriction } = encoding;
  const kind = encoding.encoder.kind === "audio" ? "audio" : "video";
  const samples = pcmFormat(codec);
  const raw = Caps.parse(samples ? `audio/x-raw, format=${samples}, layout=interleaved` : `${kind}/x-raw`);
  return [
    ...kind === "audio" ? audioShapers(encoding) : graph(filter),
    ...restriction?.structures[0].has("framerate") ? [makeElement("videorate")] : [],
    ...fitters(kind, restriction ? raw.intersect(restriction) : raw, false),
    ...graph(finish),
    ...needsNoEncoder(codec) ? [] : [makeEncoder(encoding, WEB_VIDEO.includes(codec))],
  ];
}

const GIF_COLOURS = 256;

/** One palette for all pictures makes the smaller file, but every picture has to wait in memory for it. */
export function paletteGraph(isForAll: boolean, quality = 100): string {
  const colours = Math.max(4, Math.round(GIF_COLOURS ** (quality / 100)));
  const [making, using] = isForAll ? ["full", "diff_mode=rectangle"] : ["single", "new=1"];
  return `format=bgra,split[a][b];[a]palettegen=max_colors=${colours}:stats_mode=${making}[p];` +
    `[b][p]paletteuse=dither=bayer:bayer_scale=4:${using}`;
}
