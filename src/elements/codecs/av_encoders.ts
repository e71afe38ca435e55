/** `avenc_NAME` is libavcodec's encoder of that name. */
import { askLibrary } from "../../../ffi/mod.ts";
import { type ElementDeclaration, type ElementFamily, int, type Property } from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { codecCaps, type StreamKind } from "../../values/codecs.ts";
import { VIDEO_FORMATS, videoFormatName } from "../../values/raw_formats.ts";
import { defineEncoder } from "./encoder.ts";

/** A list of what it takes is empty if anything goes. */
export interface LibraryEncoder {
  name: string;
  codec: string;
  kind: StreamKind;
  description?: string;
  isLossy: boolean;
  isIntraOnly: boolean;
  pixels: string[];
  samples: string[];
  rates: number[];
  channels: number[];
}

/** Lossy, but at a bit rate that the format alone decides. */
const FIXED_RATE = /^(pcm_|adpcm_|roq|gsm|aptx|dfpwm|dvvideo|gif|prores|cfhd|real_144|nellymoser|comfortnoise)/;

const OPTIONS: Readonly<Record<string, string>> = { bitrate: "b", "gop-size": "g" };

function field(name: string, values: readonly (string | number)[]): string {
  return values.length ? `, ${name}={ ${[...new Set(values)].join(", ")} }` : "";
}

/** What it takes. */
export function rawCapsOf({ codec, kind, pixels, samples, rates, channels }: LibraryEncoder): string {
  // Of its own formats, only grey can be converted to. The node makes its colours from these.
  if (codec === "gif") return "video/x-raw, format={ RGB, BGRA, RGB8P }";
  if (kind === "audio") {
    return `audio/x-raw${field("format", samples)}${field("rate", rates)}${field("channels", channels)}`;
  }
  const formats = pixels.map((name) => videoFormatName(name.replace("yuvj", "yuv")));
  return `video/x-raw${field("format", formats.filter((format) => VIDEO_FORMATS.includes(format)))}`;
}

function declareEncoder(name: string, encoder: LibraryEncoder): ElementDeclaration {
  const properties: Record<string, Property<number>> = {};
  if (encoder.isLossy && !FIXED_RATE.test(encoder.codec)) {
    properties.bitrate = int({ default: 0, min: 0, summary: "In bit/s; 0 leaves it to the encoder" });
  }
  if (encoder.kind === "video" && encoder.isLossy && !encoder.isIntraOnly) {
    properties["gop-size"] = int({ default: 0, min: 0, summary: "The most frames between keyframes; 0 likewise" });
  }
  return defineEncoder({
    name,
    title: encoder.description ?? encoder.codec,
    encoders: [encoder.name],
    takes: rawCapsOf(encoder),
    gives: Caps.of(codecCaps(encoder.codec, encoder.kind)).toString(),
    properties,
    settings: (values) =>
      Object.fromEntries(Object.entries(values).map(([key, value]) => [OPTIONS[key], value || undefined])),
  });
}

const isMedia = ({ kind }: Partial<LibraryEncoder>) => kind === "audio" || kind === "video";

export const AV_ENCODERS: ElementFamily = {
  prefix: "avenc_",
  find(element) {
    const encoder = askLibrary<LibraryEncoder>("find-encoder", { name: element.slice(this.prefix.length) });
    return isMedia(encoder) ? declareEncoder(element, encoder as LibraryEncoder) : undefined;
  },
  names() {
    const { encoders = [] } = askLibrary<{ encoders: LibraryEncoder[] }>("list-encoders");
    return encoders.filter(isMedia).map(({ name }) => `${this.prefix}${name}`);
  },
};
