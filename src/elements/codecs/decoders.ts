import { askLibrary } from "../../../ffi/mod.ts";
import { always, type ElementDeclaration, type ElementFamily, int, NativeElement } from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { codecCaps, codecCapsText, type StreamKind } from "../../values/codecs.ts";
import { NATIVE_AUDIO, RAW_VIDEO } from "../../values/raw_caps.ts";

/** One of libavcodec's decoders. */
interface LibraryDecoder {
  name: string;
  codec: string;
  kind: StreamKind;
  description?: string;
}

/** Where GStreamer's `avdec_` name is not FFmpeg's. */
const RENAMED: Readonly<Record<string, string>> = { hevc: "h265" };

const VIDEO_PROPERTIES = {
  "max-threads": int({ default: 0, min: 0, max: 64, fixedWhileRunning: true, summary: "0 suits the machine" }),
};

/** How much of a group of pictures is kept for stepping back through it. */
const STEPPING_MEMORY = 256 << 20;

export class Decoder extends NativeElement {
  /** Has it keep the pictures that lead up to a seek's target, so that a seek back to one of them decodes nothing. */
  remember(isOn: boolean): void {
    this.node?.set("memory", isOn ? STEPPING_MEMORY : 0);
  }
}

function declareDecoder(name: string, decoder: LibraryDecoder): ElementDeclaration | undefined {
  const { codec, kind } = decoder;
  if (kind !== "audio" && kind !== "video") return undefined;
  return {
    name,
    summary: `Decodes ${decoder.description ?? codec}`,
    klass: `Codec/Decoder/${kind === "audio" ? "Audio" : "Video"}`,
    rank: 256,
    pads: { sink: always(Caps.of(codecCaps(codec, kind))), src: always(kind === "audio" ? NATIVE_AUDIO : RAW_VIDEO) },
    properties: kind === "video" ? VIDEO_PROPERTIES : {},
    class: Decoder,
    node: "decoder",
    options: { decoder: decoder.name },
  };
}

/** GStreamer's own decoders: what they decode, FFmpeg's names for that, and for audio, the samples that they give. */
const NAMED: Readonly<Record<string, readonly [title: string, codecs: string, samples?: string]>> = {
  av1dec: ["AV1", "av1"],
  dav1ddec: ["AV1", "av1"],
  jpegdec: ["JPEG pictures", "mjpeg"],
  mpeg2dec: ["MPEG-1 and MPEG-2 video", "mpeg2video mpeg1video"],
  openh264dec: ["H.264", "h264"],
  pngdec: ["PNG pictures", "png"],
  theoradec: ["Theora", "theora"],
  vp8dec: ["VP8", "vp8"],
  vp9dec: ["VP9", "vp9"],
  webpdec: ["WebP pictures", "webp"],

  a52dec: ["AC-3", "ac3", "F32LE"],
  alawdec: ["A-law audio", "pcm_alaw", "S16LE"],
  adpcmdec: ["ADPCM", "adpcm_ms adpcm_ima_wav", "S16LE"],
  amrnbdec: ["narrowband AMR", "amr_nb", "S16LE"],
  amrwbdec: ["wideband AMR", "amr_wb", "S16LE"],
  dtsdec: ["DTS", "dts", "F32LE"],
  faad: ["AAC", "aac", "S16LE"],
  flacdec: ["FLAC", "flac", "S16LE, S32LE, S24LE"],
  mpg123audiodec: ["MPEG audio", "mp3 mp2 mp1", "S16LE, S32LE, S24LE, F32LE"],
  mulawdec: ["µ-law audio", "pcm_mulaw", "S16LE"],
  opusdec: ["Opus", "opus", "S16LE"],
  speexdec: ["Speex", "speex", "S16LE"],
  vorbisdec: ["Vorbis", "vorbis", "F32LE"],
  wavpackdec: ["WavPack", "wavpack", "S16LE, S32LE, F32LE"],
};

export const NAMED_DECODERS: readonly ElementDeclaration[] = Object.entries(NAMED).map(([name, row]) => {
  const [title, codecs, samples] = row;
  const takes = codecs.split(" ").map(codecCapsText).join("; ");
  const gives = samples ? `audio/x-raw, format={ ${samples} }, layout=interleaved` : RAW_VIDEO;
  return {
    name,
    summary: `Decodes ${title}`,
    klass: `Codec/Decoder/${samples ? "Audio" : "Video"}`,
    pads: { sink: always(takes), src: always(gives) },
    negotiates: samples !== undefined,
    node: "decoder",
    // A picture's file is its one packet, so these need no parser before them.
    options: { converts: samples !== undefined, ...takes.startsWith("image/") && { "bytes-codec": codecs } },
  };
});

/** The name of the element that decodes one of FFmpeg's codecs, if this FFmpeg can. */
export function decoderFor(codec: string): string {
  return `avdec_${RENAMED[codec] ?? codec}`;
}

/** `avdec_NAME` is libavcodec's decoder of that name, or its first choice for the codec of that name. */
export const AV_DECODERS: ElementFamily = {
  prefix: "avdec_",
  find(element) {
    const given = element.slice(this.prefix.length);
    const name = Object.keys(RENAMED).find((codec) => RENAMED[codec] === given) ?? given;
    const decoder = askLibrary<LibraryDecoder>("find-decoder", { name });
    return decoder.name ? declareDecoder(element, decoder as LibraryDecoder) : undefined;
  },
  names() {
    const { decoders = [] } = askLibrary<{ decoders: LibraryDecoder[] }>("list-decoders");
    return decoders.filter(({ name, kind }) => kind !== "subtitle" && /^\w+$/.test(name)).map(({ name }) =>
      decoderFor(name)
    );
  },
};
