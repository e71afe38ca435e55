/** Between caps and the formats of the native core, whose keys are those of `c-shim/core/format_text.c`. */
import { fromBase64 } from "./base64.ts";
import { Caps } from "./caps.ts";
import { codecCaps, codecOf, streamFormat, type StreamKind } from "./codecs.ts";
import {
  fromChannelMask,
  fromColorimetry,
  pixelFormat,
  toChannelMask,
  toColorimetry,
  videoFormatName,
} from "./raw_formats.ts";
import { Choice, Fraction, Range, Structure } from "./structure.ts";

/** What flows through a native pad. Ratios are text, such as "30/1". */
export type NativeFormat = {
  media: "bytes" | "coded" | "video" | "audio";
  caps?: string;
  codec?: string;
  kind?: StreamKind;
  codecData?: string;
  blockAlign?: number;

  pixels?: string;
  width?: number;
  height?: number;
  frameRate?: string;
  pixelAspect?: string;
  matrix?: string;
  range?: string;
  bitDepth?: number;
  primaries?: string;
  transfer?: string;
  interlaced?: boolean;
  mirrored?: boolean;
  rotation?: 0 | 90 | 180 | 270;

  samples?: string;
  planar?: boolean;
  rate?: number;
  channels?: number;
  channelMask?: number;
};

/** Reads one of a native format's ratios. */
export function toFraction(ratio: string | undefined): Fraction | undefined {
  const [numerator, denominator] = ratio?.split("/").map(Number) ?? [];
  return denominator ? new Fraction(numerator, denominator) : undefined;
}

/** Frames a second as a ratio. 29.97 and its kind are the television rates that they stand for. */
export function toFrameRate(rate: number): Fraction {
  const television = Math.round(rate * 1.001);
  if (!Number.isInteger(rate) && Math.abs(television / 1.001 - rate) < 0.001) {
    return new Fraction(television * 1000, 1001);
  }
  const seconds = 1 / rate;
  const isSlow = Math.abs(seconds - Math.round(seconds)) < 1e-9;
  return isSlow ? new Fraction(1, Math.round(seconds)) : new Fraction(Math.round(rate * 1000), 1000);
}

function defined(fields: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

function geometry(format: NativeFormat): Record<string, unknown> {
  return {
    width: format.width,
    height: format.height,
    framerate: toFraction(format.frameRate),
    "pixel-aspect-ratio": toFraction(format.pixelAspect),
  };
}

function rawVideo(format: NativeFormat): Structure {
  return new Structure(
    "video/x-raw",
    defined({
      format: format.pixels && videoFormatName(format.pixels),
      ...geometry(format),
      "interlace-mode": format.interlaced ? "interleaved" : "progressive",
      colorimetry: toColorimetry(format),
    }),
  );
}

function rawAudio({ samples, planar, rate, channels, channelMask }: NativeFormat): Structure {
  const layout = samples && (planar ? "non-interleaved" : "interleaved");
  const structure = new Structure("audio/x-raw", defined({ format: samples, layout, rate, channels }));
  if (!channelMask || channels === 1) return structure;
  const mask = toChannelMask(channelMask).toString(16);
  return Structure.parse(`${structure.toString().slice(0, -1)}, channel-mask=(bitmask)0x${mask}`);
}

function coded(format: NativeFormat): Structure {
  const codecData = format.codecData && fromBase64(format.codecData);
  const fields = { ...geometry(format), rate: format.rate, channels: format.channels };
  const framing = streamFormat(format.codec!, codecData || undefined);
  return codecCaps(format.codec!, format.kind)
    .with(defined({ ...fields, "stream-format": framing, block_align: format.blockAlign, codec_data: codecData }));
}

/** Bytes of no stated type are ANY. */
export function formatToCaps(format: NativeFormat | undefined): Caps {
  if (format?.media === "video") return Caps.of(rawVideo(format));
  if (format?.media === "audio") return Caps.of(rawAudio(format));
  if (format?.media === "coded") return Caps.of(coded(format));
  return format?.caps ? Caps.parse(format.caps) : Caps.ANY;
}

/** What a decoder is expected to make of a coded format, before it has decoded anything. */
export function decodedCaps(format: NativeFormat): Caps {
  const isRaw = format.kind === "audio" || format.kind === "video";
  return formatToCaps(isRaw ? { ...format, media: format.kind as "audio" | "video" } : format);
}

/** Each key's alternatives, in the core's words. A field that caps leave open is absent. */
function nativeFields(structure: Structure): Record<string, string[] | undefined> {
  const list = (field: string, translate: (value: unknown) => unknown = (value) => value) => {
    const value = structure.get(field);
    if (value === undefined) return undefined;
    const words = (value instanceof Choice ? value.values : [value])
      .map((each) => each instanceof Range ? `${each.min}..${each.max}` : translate(each));
    return words.includes(undefined) ? undefined : words.map(String);
  };
  const isAudio = structure.name.startsWith("audio/");
  const isRaw = structure.name.endsWith("/x-raw");
  if (isAudio) {
    return {
      samples: isRaw ? list("format") : undefined,
      planar: isRaw ? list("layout", (layout) => layout === "non-interleaved") : undefined,
      rate: list("rate"),
      channels: list("channels"),
      channelMask: list("channel-mask", (mask) => typeof mask === "bigint" ? fromChannelMask(mask) : mask),
    };
  }
  const matrices = list("colorimetry", (name) => fromColorimetry(String(name)).matrix);
  return {
    pixels: isRaw ? list("format", (name) => pixelFormat(String(name))) : undefined,
    width: list("width"),
    height: list("height"),
    frameRate: list("framerate"),
    pixelAspect: list("pixel-aspect-ratio"),
    matrix: matrices?.includes("smpte170m") ? [...matrices, "bt470bg"] : matrices,
    range: list("colorimetry", (name) => fromColorimetry(String(name)).range),
    interlaced: list("interlace-mode", (mode) => mode !== "progressive"),
  };
}

function rawMedia(structure: Structure): "audio" | "video" | undefined {
  return structure.name === "audio/x-raw" ? "audio" : structure.name === "video/x-raw" ? "video" : undefined;
}

/** Fixed caps as the fields of a native format. What is neither raw nor a known codec is bytes. */
export function capsToFields(caps: Caps): Record<string, string | undefined> {
  const [structure] = caps.structures;
  const codec = structure && codecOf(structure);
  const media = structure && (rawMedia(structure) ?? (codec && "coded"));
  if (!media) return { media: "bytes", caps: structure && caps.toString() };
  const fields = Object.entries(nativeFields(structure)).map(([key, words]) => [key, words?.[0]]);
  const data = structure.get("codec_data");
  const codecData = data instanceof Uint8Array
    ? btoa(Array.from(data, (byte) => String.fromCharCode(byte)).join(""))
    : undefined;
  return {
    media,
    codec,
    codecData,
    blockAlign: structure.get("block_align")?.toString(),
    ...Object.fromEntries(fields),
  };
}

/** The raw formats within `caps`, as `c-shim/core/negotiate.h` takes them. `undefined` allows all. */
export function capsToAllowed(caps: Caps): string | undefined {
  if (caps.isAny) return undefined;
  return caps.structures.filter(rawMedia).map((structure) => {
    const fields = Object.entries(nativeFields(structure)).filter(([, words]) => words);
    const words = fields.map(([key, words]) => `;${key}=${words!.join("|").replace(/[^\w|./-]/g, "_")}`);
    return `media=${rawMedia(structure)}${words.join("")}`;
  }).join("\n");
}
