/** GStreamer's encoders of video and pictures, as settings of libavcodec's. */
import type { Fields } from "../../../ffi/mod.ts";
import { boolean, double, enumeration, flags, int, MAX_INT, string } from "../../core/kit.ts";
import { defineEncoder, type Values } from "./encoder.ts";
import { choicesOf } from "./neighbours.ts";

/** libavcodec counts a fixed quantizer in these parts. */
export const QUANTIZER_UNIT = 118;

const video = (formats: string) => `video/x-raw, format={ ${formats.replaceAll(" ", ", ")} }`;
const DEEP_FORMATS = "I420_10LE I422_10LE Y444_10LE";
const THREADS = int({ default: 0, min: 0, max: 64, summary: "0 suits the machine" });
const KEY_INT_MAX = int({
  default: 0,
  min: 0,
  summary: "The most frames between keyframes; 0 leaves it to the preset",
});
const OPTION_STRING = string({ default: "", summary: "The library's own options, as name=value:name=value" });
const SPEED_PRESET = enumeration({
  ultrafast: 1,
  superfast: 2,
  veryfast: 3,
  faster: 4,
  fast: 5,
  medium: 6,
  slow: 7,
  slower: 8,
  veryslow: 9,
  placebo: 10,
}, { default: "medium", summary: "Trades speed for compression" });

/** A property that replaces the preset's choice once it is set. */
const overriding = (summary: string) => `${summary}; the preset's unless it is set`;

/** Options in the syntax of x264 and x265. The user's own come last, and so win. */
function parameterText(parameters: Fields, own: string | undefined): string | undefined {
  const set = Object.entries(parameters).filter(([, value]) => value !== undefined);
  return [...set.map(([name, value]) => `${name}=${value}`), own].filter(Boolean).join(":") || undefined;
}

const asNumber = (flag: boolean | undefined) => flag === undefined ? undefined : Number(flag);

const H264_PROFILES: Readonly<Record<string, string>> = {
  "constrained-baseline": "baseline",
  baseline: "baseline",
  main: "main",
  high: "high",
  "high-10": "high10",
  "high-4:2:2": "high422",
  "high-4:4:4": "high444",
};

const x264enc = defineEncoder({
  name: "x264enc",
  title: "H.264 with x264",
  encoders: ["libx264"],
  takes: video(`I420 NV12 Y42B Y444 ${DEEP_FORMATS}`),
  gives: "video/x-h264",
  profiles: {
    "constrained-baseline": "{ I420, NV12 }",
    baseline: "{ I420, NV12 }",
    main: "{ I420, NV12 }",
    high: "{ I420, NV12 }",
    "high-10": "I420_10LE",
    "high-4:2:2": "{ Y42B, I422_10LE }",
    "high-4:4:4": "{ Y444, Y444_10LE }",
  },
  properties: {
    bitrate: int({ default: 2048, min: 1, max: 2048000, fixedWhileRunning: false, summary: "In kbit/s" }),
    pass: enumeration({ cbr: 0, quant: 4, qual: 5 }, {
      default: "cbr",
      summary: "Holds the bit rate, the quantizer, or the quality up to the bit rate",
    }),
    quantizer: int({ default: 21, min: 0, max: 50, summary: `For the passes "quant" and "qual"; lower is better` }),
    "vbv-buf-capacity": int({ default: 600, min: 0, max: 10000, summary: "The decoder's buffer, in milliseconds" }),
    "speed-preset": SPEED_PRESET,
    tune: flags(["stillimage", "fastdecode", "zerolatency"], { default: [], summary: "What to favour" }),
    "psy-tune": enumeration(["none", "film", "animation", "grain", "psnr", "ssim"], {
      default: "none",
      summary: "The kind of picture to suit",
    }),
    "key-int-max": KEY_INT_MAX,
    threads: THREADS,
    "byte-stream": boolean({ default: false, summary: "Prefers start codes, where its peer offers a choice" }),
    aud: boolean({ default: true, summary: "Begins each picture with an access unit delimiter" }),
    bframes: int({ default: 0, min: 0, max: 16, summary: overriding("B-frames between others") }),
    "b-adapt": boolean({ default: true, summary: overriding("Chooses how many B-frames to use") }),
    ref: int({ default: 3, min: 1, max: 16, summary: overriding("Reference frames") }),
    cabac: boolean({ default: true, summary: overriding("Uses arithmetic coding") }),
    dct8x8: boolean({ default: false, summary: overriding("Uses the 8x8 transform") }),
    subme: int({ default: 1, min: 1, max: 10, summary: overriding("The effort of subpixel motion search") }),
    "qp-min": int({ default: 10, min: 0, max: 63, summary: overriding("The lowest quantizer") }),
    "qp-max": int({ default: 51, min: 0, max: 63, summary: overriding("The highest quantizer") }),
    "rc-lookahead": int({ default: 40, min: 0, max: 250, summary: overriding("Frames that rate control looks ahead") }),
    "sliced-threads": boolean({ default: false, summary: overriding("Shares each picture among threads") }),
    "intra-refresh": boolean({ default: false, summary: "Renews the picture in waves instead of by keyframes" }),
    "option-string": OPTION_STRING,
  },
  settings(values, { given, wanted }) {
    const { pass, quantizer } = values;
    const rate = values.bitrate * 1000;
    const buffer = Math.min(values.bitrate * values["vbv-buf-capacity"], MAX_INT);
    const tunes = [values["psy-tune"], ...values.tune].filter((tune) => tune !== "none");
    return {
      ...pass === "cbr" ? { b: rate } : pass === "qual" ? { crf: quantizer } : { qp: quantizer },
      ...pass !== "quant" && buffer > 0 && { maxrate: rate, bufsize: buffer },
      preset: values["speed-preset"],
      tune: tunes.join(",") || undefined,
      profile: H264_PROFILES[String(choicesOf(wanted, "profile")[0])],
      level: choicesOf(wanted, "level")[0]?.toString(),
      g: values["key-int-max"] || undefined,
      threads: values.threads,
      aud: values.aud,
      "intra-refresh": values["intra-refresh"],
      bf: given.bframes,
      refs: given.ref,
      coder: asNumber(given.cabac),
      "8x8dct": given.dct8x8,
      qmin: given["qp-min"],
      qmax: given["qp-max"],
      "rc-lookahead": given["rc-lookahead"],
      "x264-params": parameterText(
        { "b-adapt": asNumber(given["b-adapt"]), subme: given.subme, "sliced-threads": given["sliced-threads"] },
        values["option-string"],
      ),
    };
  },
});

const x265enc = defineEncoder({
  name: "x265enc",
  title: "H.265 with x265",
  encoders: ["libx265"],
  takes: video(`I420 Y42B Y444 ${DEEP_FORMATS} I420_12LE I422_12LE Y444_12LE`),
  gives: "video/x-h265",
  profiles: { main: "I420", "main-10": "I420_10LE", "main-12": "I420_12LE", "main-444": "Y444" },
  properties: {
    bitrate: int({ default: 2048, min: 1, max: 102400, summary: "In kbit/s" }),
    qp: int({ default: -1, min: -1, max: 51, summary: "A fixed quantizer in place of the bit rate; -1 for none" }),
    "speed-preset": SPEED_PRESET,
    tune: enumeration({ psnr: 1, ssim: 2, grain: 3, zerolatency: 4, fastdecode: 5, animation: 6 }, {
      default: "ssim",
      summary: "What to favour",
    }),
    "key-int-max": KEY_INT_MAX,
    "option-string": OPTION_STRING,
  },
  settings: (values) => ({
    ...values.qp < 0 ? { b: values.bitrate * 1000 } : { qp: values.qp },
    preset: values["speed-preset"],
    tune: values.tune,
    g: values["key-int-max"] || undefined,
    threads: 0,
    "x265-params": parameterText({ "log-level": "none" }, values["option-string"]),
  }),
});

function vpxProperties(defaults: { leastQuantizer: number; lag: number }) {
  return {
    "target-bitrate": int({ default: 256000, min: 1, summary: "In bit/s" }),
    "end-usage": enumeration(["vbr", "cbr", "cq"], { default: "vbr", summary: "How the bit rate is controlled" }),
    "cq-level": int({ default: 10, min: 0, max: 63, summary: `The quantizer for the usage "cq"` }),
    "min-quantizer": int({ default: defaults.leastQuantizer, min: 0, max: 63, summary: "The best quality" }),
    "max-quantizer": int({ default: 63, min: 0, max: 63, summary: "The worst quality" }),
    "keyframe-max-dist": int({ default: 128, min: 0, summary: "The most frames between keyframes" }),
    deadline: int({ default: 1000000, min: 0, summary: "Microseconds for each frame; 1 is real time, 0 the best" }),
    "cpu-used": int({ default: 0, min: -16, max: 16, summary: "Further from 0 is quicker" }),
    "lag-in-frames": int({ default: defaults.lag, min: 0, max: 25, summary: "Frames that it may look ahead" }),
    "error-resilient": flags(["default", "partitions"], { default: [], summary: "Copes with lost packets" }),
    threads: THREADS,
  };
}

function vpxSettings(values: Values<ReturnType<typeof vpxProperties>>): Fields {
  const { "target-bitrate": rate, "min-quantizer": qmin, "max-quantizer": qmax } = values;
  return {
    b: rate,
    ...values["end-usage"] === "cbr" && { minrate: rate, maxrate: rate },
    crf: values["end-usage"] === "cq" ? Math.min(Math.max(values["cq-level"], qmin), qmax) : undefined,
    qmin,
    qmax,
    g: values["keyframe-max-dist"],
    deadline: values.deadline,
    "cpu-used": values["cpu-used"],
    "lag-in-frames": values["lag-in-frames"],
    "error-resilient": values["error-resilient"].join("+") || undefined,
    threads: values.threads,
  };
}

const vp8enc = defineEncoder({
  name: "vp8enc",
  title: "VP8 with libvpx",
  encoders: ["libvpx"],
  takes: "video/x-raw, format=I420",
  gives: "video/x-vp8",
  properties: vpxProperties({ leastQuantizer: 4, lag: 0 }),
  settings: vpxSettings,
});

const vp9enc = defineEncoder({
  name: "vp9enc",
  title: "VP9 with libvpx",
  encoders: ["libvpx-vp9"],
  takes: video(`I420 Y42B Y444 ${DEEP_FORMATS}`),
  gives: "video/x-vp9",
  properties: {
    ...vpxProperties({ leastQuantizer: 0, lag: 25 }),
    "row-mt": boolean({ default: false, summary: "Shares rows among threads" }),
    "tile-columns": int({ default: 6, min: 0, max: 6, summary: "The most columns of tiles, as a power of 2" }),
  },
  settings: (values) => ({
    ...vpxSettings(values),
    "cpu-used": Math.min(Math.max(values["cpu-used"], -8), 8),
    "row-mt": values["row-mt"],
    "tile-columns": values["tile-columns"],
  }),
});

const av1enc = defineEncoder({
  name: "av1enc",
  title: "AV1 with libaom",
  encoders: ["libaom-av1"],
  takes: video(`I420 Y42B Y444 ${DEEP_FORMATS}`),
  gives: "video/x-av1",
  properties: {
    "target-bitrate": int({ default: 256, min: 1, max: 2000000, summary: "In kbit/s" }),
    "end-usage": enumeration(["vbr", "cbr"], { default: "vbr", summary: "How the bit rate is controlled" }),
    "cpu-used": int({ default: 0, min: 0, max: 10, summary: "Higher is quicker" }),
    "usage-profile": enumeration(["good-quality", "realtime"], { default: "good-quality", summary: "What to favour" }),
    "keyframe-max-dist": int({ default: 30, min: 0, summary: "The most frames between keyframes" }),
    "lag-in-frames": int({ default: 0, min: 0, max: 48, summary: "Frames that it may look ahead" }),
    "row-mt": boolean({ default: true, summary: "Shares rows among threads" }),
    threads: THREADS,
  },
  settings(values) {
    const rate = values["target-bitrate"] * 1000;
    return {
      b: rate,
      ...values["end-usage"] === "cbr" && { minrate: rate, maxrate: rate },
      "cpu-used": Math.min(values["cpu-used"], 8),
      usage: values["usage-profile"] === "realtime" ? "realtime" : "good",
      g: values["keyframe-max-dist"],
      "lag-in-frames": values["lag-in-frames"],
      "row-mt": values["row-mt"],
      threads: values.threads,
    };
  },
});

const theoraenc = defineEncoder({
  name: "theoraenc",
  title: "Theora",
  encoders: ["libtheora"],
  takes: video("I420 Y42B Y444"),
  gives: "video/x-theora",
  properties: {
    bitrate: int({ default: 0, min: 0, max: 16777, summary: "In kbit/s; with 0, the quality is held instead" }),
    quality: int({ default: 48, min: 0, max: 63, summary: "Higher is better" }),
    "keyframe-force": int({ default: 64, min: 1, max: 32768, summary: "The most frames between keyframes" }),
  },
  settings: ({ bitrate, quality, "keyframe-force": g }) =>
    bitrate
      ? { g, b: bitrate * 1000 }
      : { g, flags: "+qscale", global_quality: Math.ceil(quality / 6.3 * QUANTIZER_UNIT) },
});

const SNAPSHOT = boolean({ default: false, option: "snapshot", summary: "Ends the stream after one picture" });

/** libjpeg scales its tables by the quality. This is the quantizer at which libavcodec's are about as coarse. */
function jpegQuantizer(quality: number): number {
  const percent = quality < 50 ? 5000 / Math.max(quality, 1) : 200 - 2 * quality;
  return Math.min(Math.max(Math.round(percent * 0.1), 1), 31);
}

const jpegenc = defineEncoder({
  name: "jpegenc",
  title: "JPEG pictures",
  encoders: ["mjpeg"],
  takes: video("I420 Y42B Y444 NV12 NV21 YUY2 UYVY YVYU Y41B RGB BGR RGBx xRGB BGRx xBGR GRAY8"),
  gives: "image/jpeg",
  properties: {
    quality: int({ default: 85, min: 0, max: 100, fixedWhileRunning: false, summary: "Higher is better" }),
    snapshot: SNAPSHOT,
  },
  settings: ({ quality }) => ({ flags: "+qscale", qmin: 1, global_quality: jpegQuantizer(quality) * QUANTIZER_UNIT }),
});

const pngenc = defineEncoder({
  name: "pngenc",
  title: "PNG pictures",
  encoders: ["png"],
  takes: video("RGBA RGB GRAY8 GRAY16_BE"),
  gives: "image/png",
  properties: {
    "compression-level": int({ default: 6, min: 0, max: 9, summary: "Higher is smaller and slower" }),
    snapshot: SNAPSHOT,
  },
  settings: (values) => ({ compression_level: values["compression-level"] }),
});

const webpenc = defineEncoder({
  name: "webpenc",
  title: "WebP pictures",
  encoders: ["libwebp"],
  // libwebp would take any YUV for BT.601.
  takes: video("BGRA"),
  gives: "image/webp",
  properties: {
    quality: double({ default: 90, min: 0, max: 100, summary: "Higher is better" }),
    lossless: boolean({ default: false, summary: "Loses nothing" }),
    snapshot: SNAPSHOT,
  },
  settings: ({ quality, lossless }) => ({ quality, lossless: Number(lossless) }),
});

export const VIDEO_ENCODERS = { av1enc, jpegenc, pngenc, theoraenc, vp8enc, vp9enc, webpenc, x264enc, x265enc };
