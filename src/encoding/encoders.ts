/** Which of libavcodec's encoders makes a codec, and how each is told the same wishes. */
import { askLibrary, type Fields, installHint, type Packages } from "../../ffi/mod.ts";
import type { LibraryEncoder } from "../elements/codecs/av_encoders.ts";
import { MediaError } from "../values/errors.ts";

/** The best first. Any other codec has an encoder of its own name, or none. */
const ENCODERS: Readonly<Record<string, readonly string[]>> = {
  h264: ["libx264", "libopenh264"],
  hevc: ["libx265", "libkvazaar"],
  vp8: ["libvpx"],
  vp9: ["libvpx-vp9"],
  av1: ["libaom-av1", "libsvtav1", "librav1e"],
  theora: ["libtheora"],
  prores: ["prores_ks", "prores"],
  aac: ["libfdk_aac", "aac"],
  mp3: ["libmp3lame", "libshine"],
  opus: ["libopus", "opus"],
  vorbis: ["libvorbis"],
  speex: ["libspeex"],
};

const OTHER_NAMES: Readonly<Record<string, string>> = { avc: "h264", h265: "hevc", mpeg2: "mpeg2video" };

const FULL_FFMPEG: Packages = {
  debian: ["libavcodec-extra"],
  fedora: ["libavcodec-freeworld"],
  arch: ["ffmpeg"],
};

export const KNOWN_CODECS: readonly string[] = [...Object.keys(ENCODERS), "flac", "alac", "ac3", "gif"];

/** What is made for browsers: 8-bit 4:2:0 of an even size. */
export const WEB_VIDEO: readonly string[] = ["h264", "hevc", "vp8", "vp9", "av1", "theora", "mpeg4", "mpeg2video"];

export function isPcm(codec: string): boolean {
  return /^pcm_[suf]\d+(?:[lb]e)?$/.test(codec);
}

export function isLossless(codec: string): boolean {
  return isPcm(codec) || ["flac", "alac", "wavpack", "truehd", "wmalossless", "ape", "tta"].includes(codec);
}

/** The codec that a name stands for, whether it is a codec's or an encoder's, and whether or not this FFmpeg has it. */
export function codecNamed(name: string): string | undefined {
  const codec = OTHER_NAMES[name] ?? name;
  return Object.keys(ENCODERS).find((each) => each === codec || ENCODERS[each].includes(name)) ??
    findEncoder(name)?.codec;
}

/** By its own name, or the best for the codec of that name. */
export function findEncoder(name: string): LibraryEncoder | undefined {
  const codec = OTHER_NAMES[name] ?? name;
  for (const each of Object.hasOwn(ENCODERS, codec) ? ENCODERS[codec] : [codec]) {
    const encoder = askLibrary<LibraryEncoder>("find-encoder", { name: each });
    if (encoder.name) return encoder as LibraryEncoder;
  }
}

/** For the first of these names that has one. */
export function demandEncoder(names: readonly string[]): LibraryEncoder {
  for (const name of names) {
    const encoder = findEncoder(name);
    if (encoder) return encoder;
  }
  const library = ENCODERS[names[0]]?.[0] ?? names[0];
  const message = `Cannot encode ${names[0]}: this FFmpeg was built without ${library} (${installHint(FULL_FFMPEG)})`;
  throw new MediaError("missing-plugin", message);
}

export interface Wishes {
  /** From 1 to 100. */
  readonly quality?: number;
  readonly bitrate?: number;
  /** The encoder's own, which have the last word. */
  readonly options?: Fields;
  /** It must keep up with a live source, and hold little back. */
  readonly isLive?: boolean;
  /** The most frames from one keyframe to the next. */
  readonly groupSize?: number;
  /** In one picture. */
  readonly pixels?: number;
  readonly channels?: number;
  readonly rate?: number;
}

interface Manners {
  /** Its settings for a quality from 0 to 1. */
  quality?(level: number): Fields;
  usual?(wishes: Wishes): Fields;
}

const USUAL_QUALITY = 68;
const HD_PIXELS = 1280 * 720;
const QP_TO_LAMBDA = 118;

const between = (worst: number, best: number, level: number) => Math.round(worst + (best - worst) * level);

const QUANTIZER: Manners = {
  quality: (level) => ({ flags: "+qscale", global_quality: Math.round(QP_TO_LAMBDA * 31 ** (1 - level)) }),
};

function constantQuality(level: number): Fields {
  return { crf: between(63, 15, level), b: 0 };
}

function libvpxSpeed({ isLive }: Wishes): Fields {
  return isLive ? { deadline: "realtime", "cpu-used": 8, "lag-in-frames": 0 } : { deadline: "good", "cpu-used": 4 };
}

function x26xSpeed({ isLive, pixels = 0 }: Wishes): Fields {
  return isLive ? { preset: pixels > HD_PIXELS ? "ultrafast" : "superfast", tune: "zerolatency" } : {};
}

/** So many bits a second for each channel, but no more than its samples can use. */
function perChannel(bitrate: number, most = Infinity): Manners {
  return {
    usual: ({ channels = 2, rate = 48_000 }) => ({
      b: Math.min(Math.max(channels, 1.5) * Math.min(bitrate, 3 * rate), most),
    }),
  };
}

const MANNERS: Readonly<Record<string, Manners>> = {
  libx264: { quality: (level) => ({ crf: between(50, 10, level) }), usual: x26xSpeed },
  libx265: {
    quality: (level) => ({ crf: between(51, 14, level) }),
    usual: (wishes) => ({ ...x26xSpeed(wishes), ...wishes.isLive && { preset: "ultrafast" } }),
  },
  libopenh264: { quality: (level) => ({ qmin: between(50, 10, level), qmax: between(50, 10, level) }) },
  // VP8 takes its bit rate for a ceiling.
  libvpx: {
    quality: (level) => ({ crf: between(63, 4, level ** 0.5), b: 50_000_000 }),
    usual: (wishes) => ({ ...libvpxSpeed(wishes), "auto-alt-ref": 0 }),
  },
  "libvpx-vp9": { quality: constantQuality, usual: (wishes) => ({ ...libvpxSpeed(wishes), "row-mt": 1 }) },
  "libaom-av1": {
    quality: constantQuality,
    usual: ({ isLive }) => ({ "row-mt": 1, "cpu-used": isLive ? 8 : 6, usage: isLive ? "realtime" : undefined }),
  },
  libsvtav1: { quality: constantQuality, usual: ({ isLive }) => ({ preset: isLive ? 12 : 8 }) },
  librav1e: { quality: (level) => ({ qp: between(255, 30, level) }), usual: () => ({ speed: 9 }) },
  libtheora: { quality: (level) => ({ flags: "+qscale", global_quality: between(0, 10, level) * QP_TO_LAMBDA }) },
  mpeg4: QUANTIZER,
  mpeg1video: QUANTIZER,
  mpeg2video: QUANTIZER,
  mjpeg: QUANTIZER,
  aac: perChannel(64_000),
  libfdk_aac: perChannel(64_000),
  libmp3lame: perChannel(96_000, 192_000),
  libvorbis: { usual: ({ bitrate }) => bitrate ? {} : { flags: "+qscale", global_quality: 5 * QP_TO_LAMBDA } },
};

export function takesQuality({ name }: LibraryEncoder): boolean {
  return MANNERS[name]?.quality !== undefined;
}

/** libavcodec's options for these wishes. */
export function settingsFor({ name, kind }: LibraryEncoder, wishes: Wishes): Fields {
  const { quality = USUAL_QUALITY, bitrate, options = {}, groupSize } = wishes;
  const manners = MANNERS[name] ?? {};
  const hasOwnRate = bitrate !== undefined || ["b", "qp", "global_quality"].some((option) => option in options);
  const settings: Fields = {
    ...kind === "video" && { threads: "auto", g: groupSize },
    ...manners.usual?.(wishes),
    ...hasOwnRate ? { b: bitrate } : manners.quality?.(quality / 100),
    ...options,
  };
  // x265 writes to standard error by itself.
  if (name !== "libx265") return settings;
  return { ...settings, "x265-params": ["log-level=none", options["x265-params"]].filter(Boolean).join(":") };
}
