/** GStreamer's names for raw audio and video, beside FFmpeg's. */

/** GStreamer's name for each of FFmpeg's pixel formats that has one, the usual ones first. */
const PIXEL_NAMES: Readonly<Record<string, string>> = {
  yuv420p: "I420",
  yv12: "YV12", // the core's own name
  nv12: "NV12",
  nv21: "NV21",
  yuv422p: "Y42B",
  yuv444p: "Y444",
  yuv411p: "Y41B",
  yuv410p: "YUV9",
  yuyv422: "YUY2",
  uyvy422: "UYVY",
  yvyu422: "YVYU",
  nv24: "NV24",
  yuva420p: "A420",
  rgba: "RGBA",
  bgra: "BGRA",
  argb: "ARGB",
  abgr: "ABGR",
  rgb0: "RGBx",
  bgr0: "BGRx",
  "0rgb": "xRGB",
  "0bgr": "xBGR",
  rgb24: "RGB",
  bgr24: "BGR",
  rgb565le: "RGB16",
  bgr565le: "BGR16",
  rgb555le: "RGB15",
  bgr555le: "BGR15",
  rgba64le: "RGBA64_LE",
  rgba64be: "RGBA64_BE",
  bgra64le: "BGRA64_LE",
  gbrp: "GBR",
  gbrap: "GBRA",
  gbrp10le: "GBR_10LE",
  gbrp12le: "GBR_12LE",
  gray: "GRAY8",
  gray16le: "GRAY16_LE",
  gray16be: "GRAY16_BE",
  yuv420p10le: "I420_10LE",
  yuv422p10le: "I422_10LE",
  yuv444p10le: "Y444_10LE",
  yuv420p12le: "I420_12LE",
  yuv422p12le: "I422_12LE",
  yuv444p12le: "Y444_12LE",
  yuv444p16le: "Y444_16LE",
  yuva420p10le: "A420_10LE",
  yuva422p10le: "A422_10LE",
  yuva444p10le: "A444_10LE",
  p010le: "P010_10LE",
};

const PIXELS_BY_NAME = new Map(Object.entries(PIXEL_NAMES).map(([pixels, name]) => [name, pixels]));

/** The formats that video can be converted to. */
export const VIDEO_FORMATS: readonly string[] = [...PIXELS_BY_NAME.keys()];

/** The sample formats that FFmpeg computes in. Only these can be planar. */
export const NATIVE_AUDIO_FORMATS: readonly string[] = ["F32LE", "S16LE", "S32LE", "F64LE", "U8"];

/** The formats that audio can be converted to. */
export const AUDIO_FORMATS: readonly string[] = [
  ...NATIVE_AUDIO_FORMATS,
  ..."S24LE S24BE U24LE U24BE S16BE U16LE U16BE S32BE U32LE U32BE F32BE F64BE S8".split(" "),
];

/** A format that GStreamer lacks goes by FFmpeg's name, in capitals. */
export function videoFormatName(pixels: string): string {
  return pixels === "pal8" ? "RGB8P" : PIXEL_NAMES[pixels] ?? pixels.toUpperCase();
}

/** The inverse of {@link videoFormatName}. */
export function pixelFormat(name: string): string {
  return name === "RGB8P" ? "pal8" : PIXELS_BY_NAME.get(name) ?? name.toLowerCase();
}

/** FFmpeg's colour matrices, by their number in GStreamer's `range:matrix:transfer:primaries`. */
const MATRICES = [undefined, "gbr", "fcc", "bt709", "smpte170m", "smpte240m", "bt2020nc"];
const NAMED_COLORIMETRY: Readonly<Record<string, string>> = { bt709: "2:3", bt601: "2:4", bt2020: "2:6", sRGB: "1:1" };

/** A colour matrix and range, in FFmpeg's words. */
export interface Colours {
  matrix?: string;
  range?: string;
}

/** The caps field "colorimetry", or `undefined` if there is nothing to say. */
export function toColorimetry({ matrix, range }: Colours): string | undefined {
  const number = Math.max(0, MATRICES.indexOf(matrix === "bt470bg" ? "smpte170m" : matrix));
  if (number === 0 && range !== "pc") return undefined;
  const code = `${range === "pc" || matrix === "gbr" ? 1 : 2}:${number}`;
  return Object.keys(NAMED_COLORIMETRY).find((name) => NAMED_COLORIMETRY[name] === code) ?? `${code}:0:0`;
}

/** The inverse of {@link toColorimetry}. */
export function fromColorimetry(colorimetry: string): Colours {
  const named = colorimetry.startsWith("bt2100") || colorimetry === "bt2020-10" ? "bt2020" : colorimetry;
  const [range, matrix] = (NAMED_COLORIMETRY[named] ?? named).split(":").map(Number);
  return { matrix: MATRICES[matrix], range: [undefined, "pc", "tv"][range] };
}

/** GStreamer numbers the first nine speakers as FFmpeg does, and has a second LFE before the side pair. */
export function toChannelMask(ffmpeg: number): bigint {
  return BigInt(ffmpeg & 0x1ff | (ffmpeg & 0x600) << 1);
}

/** The inverse of {@link toChannelMask}. */
export function fromChannelMask(mask: bigint): number {
  return Number(mask & 0x1ffn | (mask & 0xc00n) >> 1n);
}
