/** GStreamer's encoders of audio, as settings of libavcodec's. */
import { boolean, double, enumeration, int } from "../../core/kit.ts";
import { defineEncoder } from "./encoder.ts";
import { QUANTIZER_UNIT } from "./video_encoders.ts";

const MPEG_RATES = "16000, 22050, 24000, 32000, 44100, 48000";

/** A variable bit rate, at a quality on the library's own scale. */
const atQuality = (quality: number) => ({ flags: "+qscale", global_quality: Math.round(quality * QUANTIZER_UNIT) });

const vorbisBitrate = (summary: string) =>
  int({ default: -1, min: -1, max: 250001, summary: `${summary}; -1 for none` });

const vorbisenc = defineEncoder({
  name: "vorbisenc",
  title: "Vorbis",
  encoders: ["libvorbis"],
  takes: "audio/x-raw, format=F32LE, rate=[ 1, 200000 ], channels=[ 1, 8 ]",
  gives: "audio/x-vorbis",
  properties: {
    quality: double({ default: 0.3, min: -0.1, max: 1, summary: "Higher is better; used if no bit rate is set" }),
    bitrate: vorbisBitrate("The mean, in bit/s"),
    "min-bitrate": vorbisBitrate("The least, in bit/s"),
    "max-bitrate": vorbisBitrate("The most, in bit/s"),
  },
  settings({ quality, bitrate, "min-bitrate": least, "max-bitrate": most }) {
    const limits = [least, most].filter((limit) => limit > 0);
    if (bitrate <= 0 && limits.length === 0) return atQuality(quality * 10);
    const mean = bitrate > 0 ? bitrate : Math.round((limits[0] + limits.at(-1)!) / 2);
    return { b: mean, minrate: Math.max(least, 0), maxrate: Math.max(most, 0) };
  },
});

const OPUS_CUTOFFS = {
  narrowband: 4000,
  mediumband: 6000,
  wideband: 8000,
  superwideband: 12000,
  fullband: 20000,
  auto: 0,
};

const opusenc = defineEncoder({
  name: "opusenc",
  title: "Opus",
  encoders: ["libopus"],
  takes: "audio/x-raw, format={ S16LE, F32LE }, rate={ 48000, 24000, 16000, 12000, 8000 }, channels=[ 1, 8 ]",
  gives: "audio/x-opus",
  properties: {
    bitrate: int({ default: 64000, min: 4000, max: 650000, summary: "In bit/s" }),
    "bitrate-type": enumeration(["cbr", "vbr", "constrained-vbr"], {
      default: "constrained-vbr",
      summary: "How far the bit rate may vary",
    }),
    "audio-type": enumeration({ generic: 2049, voice: 2048, "restricted-lowdelay": 2051 }, {
      default: "generic",
      summary: "The kind of sound to suit",
    }),
    bandwidth: enumeration(
      { narrowband: 1101, mediumband: 1102, wideband: 1103, superwideband: 1104, fullband: 1105, auto: -1000 },
      { default: "fullband", summary: "The highest frequencies to keep" },
    ),
    "frame-size": enumeration({ "2.5": 2, "5": 5, "10": 10, "20": 20, "40": 40, "60": 60 }, {
      default: "20",
      summary: "Milliseconds in each packet",
    }),
    complexity: int({ default: 10, min: 0, max: 10, summary: "Higher is better and slower" }),
    "inband-fec": boolean({ default: false, summary: "Adds data from which a lost packet can be rebuilt" }),
    "packet-loss-percentage": int({ default: 0, min: 0, max: 100, summary: "The loss to prepare for" }),
  },
  settings: (values) => ({
    b: values.bitrate,
    vbr: { cbr: "off", vbr: "on", "constrained-vbr": "constrained" }[values["bitrate-type"]],
    application: { generic: "audio", voice: "voip", "restricted-lowdelay": "lowdelay" }[values["audio-type"]],
    cutoff: OPUS_CUTOFFS[values.bandwidth],
    frame_duration: values["frame-size"],
    compression_level: values.complexity,
    fec: values["inband-fec"],
    packet_loss: values["packet-loss-percentage"],
  }),
});

const lamemp3enc = defineEncoder({
  name: "lamemp3enc",
  title: "MP3 with LAME",
  encoders: ["libmp3lame"],
  takes: `audio/x-raw, format={ S16LE, F32LE }, rate={ 8000, 11025, 12000, ${MPEG_RATES} }, channels=[ 1, 2 ]`,
  gives: "audio/mpeg, mpegversion=1, layer=3",
  properties: {
    target: enumeration(["quality", "bitrate"], { default: "quality", summary: "Which of the two is held" }),
    quality: double({ default: 4, min: 0, max: 9.999, summary: `For the target "quality"; lower is better` }),
    bitrate: int({ default: 128, min: 8, max: 320, summary: `For the target "bitrate", in kbit/s` }),
    cbr: boolean({ default: false, summary: `For the target "bitrate": holds it in every frame, not on average` }),
    "encoding-engine-quality": enumeration(["fast", "standard", "high"], {
      default: "standard",
      summary: "Trades speed for quality",
    }),
  },
  settings: ({ target, quality, bitrate, cbr, "encoding-engine-quality": effort }) => ({
    ...target === "quality" ? atQuality(quality) : { b: bitrate * 1000, abr: !cbr },
    compression_level: { fast: 7, standard: undefined, high: 2 }[effort],
  }),
});

const twolamemp2enc = defineEncoder({
  name: "twolamemp2enc",
  title: "MP2",
  encoders: ["libtwolame", "mp2"],
  takes: `audio/x-raw, format={ S16LE, F32LE }, rate={ ${MPEG_RATES} }, channels=[ 1, 2 ]`,
  gives: "audio/mpeg, mpegversion=1, layer=2",
  properties: { bitrate: int({ default: 192, min: 8, max: 384, summary: "In kbit/s" }) },
  settings: ({ bitrate }) => ({ b: bitrate * 1000 }),
});

const voaacenc = defineEncoder({
  name: "voaacenc",
  title: "AAC",
  encoders: ["aac"],
  takes: `audio/x-raw, format={ S16LE, F32LE }, rate={ 8000, 11025, 12000, ${MPEG_RATES}, 96000 }, channels=[ 1, 2 ]`,
  gives: "audio/mpeg, mpegversion=4",
  properties: { bitrate: int({ default: 128000, min: 0, max: 320000, summary: "In bit/s" }) },
  settings: ({ bitrate }) => ({ b: bitrate }),
});

const flacenc = defineEncoder({
  name: "flacenc",
  title: "FLAC, of 16 or 24 bits",
  encoders: ["flac"],
  takes: "audio/x-raw, format={ S16LE, S24LE, S32LE }, rate=[ 1, 655350 ], channels=[ 1, 8 ]",
  gives: "audio/x-flac",
  properties: { quality: int({ default: 5, min: 0, max: 9, summary: "Higher is smaller and slower" }) },
  settings: ({ quality }) => ({ compression_level: quality }),
});

function companding(law: "alaw" | "mulaw", title: string) {
  return defineEncoder({
    name: `${law}enc`,
    title,
    encoders: [`pcm_${law}`],
    takes: "audio/x-raw, format=S16LE, rate=[ 8000, 192000 ], channels=[ 1, 2 ]",
    gives: `audio/x-${law}`,
    properties: {},
    settings: () => ({}),
  });
}

export const AUDIO_ENCODERS = {
  alawenc: companding("alaw", "A-law audio"),
  flacenc,
  lamemp3enc,
  mulawenc: companding("mulaw", "µ-law audio"),
  opusenc,
  twolamemp2enc,
  voaacenc,
  vorbisenc,
};
