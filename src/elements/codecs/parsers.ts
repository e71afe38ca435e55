import {
  allowedCaps,
  always,
  type Answer,
  Element,
  type ElementDeclaration,
  int,
  internal,
  type Pad,
  type Properties,
  type Query,
  type SentEvent,
  type StateChangeReturn,
  type Transition,
} from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { codecCapsText } from "../../values/codecs.ts";
import { prepareBareFile } from "./bare_files.ts";
import { Demuxer } from "./demuxer.ts";
import { demuxerNode } from "./demuxers.ts";
import { choicesOf, farEnds, framingFor, isKind, leadsToBytes, reachesFile } from "./neighbours.ts";

/** One row of the table of parsers. */
interface ParserRow {
  readonly title: string;
  readonly kind: "Audio" | "Video";
  /** FFmpeg's names. Bytes are taken to be the first. */
  readonly codecs: readonly string[];
  /** libavformat's names for the bare stream, if it can read one. */
  readonly formats?: string;
  /** The "stream-format" of the bare stream, for the codecs that have a choice. */
  readonly bareFraming?: string;
  /** It gives a stream that goes straight into a file the header that such a file has. */
  readonly writesHeader?: boolean;
}

type ParserDeclaration<P extends Properties = Properties> = ElementDeclaration & { properties: P; row: ParserRow };

/**
 * For each run it is one of two things. Before a file or the like it is the demuxer of the bare stream, and so can
 * seek. Otherwise it is pushed to, and passes packets on.
 */
class Parser extends Demuxer {
  #asDemuxer: ElementDeclaration | undefined;

  get #row(): ParserRow {
    return (super[internal.declaration] as ParserDeclaration).row;
  }

  get #wantedFramings(): readonly unknown[] {
    return choicesOf(allowedCaps(this.srcPads[0]).structures[0], "stream-format");
  }

  override get [internal.declaration](): ElementDeclaration {
    // The base's constructor asks too, before this class has its fields.
    return #asDemuxer in this && this.#asDemuxer || super[internal.declaration];
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-paused" && this.#readsBareStream()) {
      this.#asDemuxer = { ...super[internal.declaration], ...demuxerNode(this.#row.formats!) };
    }
    return super.changeState(transition);
  }

  protected override nodeStopped(): void {
    super.nodeStopped();
    this.#asDemuxer = undefined;
  }

  override [internal.reconfigure](src: Pad): void {
    const { node } = this;
    if (!node || this.#asDemuxer || src.direction !== "src") return;
    const offered = this.#wantedFramings;
    const [input] = choicesOf(this.sinkPads[0].caps?.structures[0], "stream-format");
    node.set("framing", framingFor(offered.includes(input) ? input : offered[0]));
    const isFile = this.#row.writesHeader === true && prepareBareFile(node, src);
    node.set("copies-bytes", isFile && this.#row.formats !== undefined);
    if ("config-interval" in this[internal.properties]) node.set("config-interval", this.get("config-interval"));
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    return this.#asDemuxer
      ? super[internal.answer](query, via)
      : Element.prototype[internal.answer].call(this, query, via);
  }

  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    if (this.#asDemuxer) return super[internal.takeEvent](event, via);
    return Element.prototype[internal.takeEvent].call(this, event, via);
  }

  /** The demuxer's packets come as they are in the file, so it will not do where they have to be changed. */
  #readsBareStream(): boolean {
    const { formats, bareFraming, writesHeader } = this.#row;
    const offered = this.#wantedFramings;
    const [src] = this.srcPads;
    const isFile = writesHeader && leadsToBytes(src) && reachesFile(src);
    const repeats = "config-interval" in this[internal.properties] && this.get("config-interval") !== 0;
    if (!formats || isFile || repeats || (offered.length > 0 && !offered.includes(bareFraming))) return false;
    return farEnds(this.sinkPads[0]).every((end) =>
      isKind(end, /^Source/) && !end!.parent!.sinkPads.length && end!.parent![internal.acceptedCaps](end!).isAny
    );
  }
}

const FRAMING_FIELDS = ["stream-format", "codec_data", "alignment", "parsed", "framed"];

function withAnyFraming(caps: Caps): Caps {
  return caps.isAny ? caps : Caps.of(...caps.structures.map((structure) => structure.without(...FRAMING_FIELDS)));
}

function defineParser<const P extends Properties>(name: string, row: ParserRow, properties: P): ParserDeclaration<P> {
  const caps = row.codecs.map(codecCapsText).join("; ");
  return {
    name,
    summary: `Cuts ${row.title} into packets, or passes its packets on`,
    klass: `Codec/Parser/${row.kind}`,
    pads: { sink: always(caps), src: always(caps) },
    properties,
    capsAcross: withAnyFraming,
    class: Parser,
    node: "parser",
    module: "encode",
    options: { codec: row.codecs[0] },
    row,
  };
}

const CONFIG_INTERVAL = {
  "config-interval": int({
    default: 0,
    min: -1,
    max: 3600,
    option: false,
    fixedWhileRunning: true,
    summary: "Seconds between parameter sets in a byte-stream; -1 is at each keyframe, 0 adds none",
  }),
};

function audio(title: string, codecs: string, formats?: string, more?: Partial<ParserRow>): ParserRow {
  return { title, kind: "Audio", codecs: codecs.split(" "), formats, ...more };
}

function video(title: string, codecs: string, formats?: string, more?: Partial<ParserRow>): ParserRow {
  return { ...audio(title, codecs, formats, more), kind: "Video" };
}

const START_CODES = { bareFraming: "byte-stream" };

export const NAL_PARSERS = {
  h264parse: defineParser("h264parse", video("H.264", "h264", "h264", START_CODES), CONFIG_INTERVAL),
  h265parse: defineParser("h265parse", video("H.265", "hevc", "hevc", START_CODES), CONFIG_INTERVAL),
};

export const PLAIN_PARSERS: readonly ElementDeclaration[] = Object.entries({
  aacparse: audio("AAC", "aac", "aac", { bareFraming: "adts" }),
  ac3parse: audio("AC-3", "ac3 eac3", "ac3,eac3"),
  amrparse: audio("AMR", "amr_nb amr_wb", "amr"),
  dcaparse: audio("DTS", "dts", "dts"),
  flacparse: audio("FLAC", "flac", "flac", { writesHeader: true }),
  mpegaudioparse: audio("MPEG audio", "mp3 mp2 mp1", "mp3"),
  opusparse: audio("Opus", "opus"),
  vorbisparse: audio("Vorbis", "vorbis"),
  wavpackparse: audio("WavPack", "wavpack", "wv"),
  xingmux: audio("MP3, with a header that states its length,", "mp3", undefined, { writesHeader: true }),
  av1parse: video("AV1", "av1", "obu"),
  h263parse: video("H.263", "h263", "h263"),
  jpegparse: video("JPEG pictures", "mjpeg"),
  mpeg4videoparse: video("MPEG-4 video", "mpeg4", "m4v"),
  mpegvideoparse: video("MPEG-1 or MPEG-2 video", "mpeg2video mpeg1video", "mpegvideo"),
  pngparse: video("PNG pictures", "png"),
  theoraparse: video("Theora", "theora"),
  vp9parse: video("VP9", "vp9"),
}).map(([name, row]) => defineParser(name, row, {}));
