import { formatFields, type NativeNode } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  defineElement,
  enumeration,
  int,
  internal,
  isSeek,
  NativeElement,
  type Pad,
  type Property,
  type Query,
  refuse,
  type SeekingInfo,
  type SentEvent,
} from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { capsToFields } from "../../values/native_format.ts";
import { AUDIO_FORMATS, VIDEO_FORMATS } from "../../values/raw_formats.ts";
import { Fraction, Structure } from "../../values/structure.ts";
import { RAW_AUDIO, RAW_VIDEO } from "../../values/raw_caps.ts";

const SECOND = 1_000_000_000n;

/** The properties are the format, which reaches the node as a whole. */
const FORMAT_PART = { option: false, fixedWhileRunning: true } as const;

const nickname = (format: string) => format.toLowerCase().replaceAll("_", "-");

/** GStreamer's numbers for the formats are not kept, so only names are taken, in either case. */
function formatChoice(formats: readonly string[], chosen: string): Property<string> {
  const choice = enumeration(formats.map(nickname), { ...FORMAT_PART, default: chosen, summary: "How it is stored" });
  return { ...choice, parse: nickname };
}

function fraction(initial: Fraction, summary: string): Property<Fraction, Fraction | string> {
  return {
    ...FORMAT_PART,
    type: "fraction",
    default: initial,
    summary,
    check(input) {
      const [, above, below = "1"] = /^(\d{1,9})(?:\/([1-9]\d{0,8}))?$/.exec(String(input)) ?? [];
      return above ? new Fraction(Number(above), Number(below)) : refuse("a fraction, such as 30/1");
    },
    parse: (text) => text,
  };
}

/** Times and offsets are in proportion, so it can seek wherever its source can. */
abstract class RawParser extends NativeElement {
  protected abstract get output(): Structure;
  /** Pictures or samples a second. */
  protected abstract get rate(): Fraction;

  get #unitSize(): bigint {
    return BigInt(this.rate.numerator && this.node?.get("unit-size") || 0);
  }

  protected override prepareNode(node: NativeNode): void {
    node.set("format", formatFields(capsToFields(Caps.of(this.output))));
  }

  override [internal.acceptedCaps](pad: Pad): Caps {
    return pad.direction === "src" ? Caps.of(this.output) : pad.templateCaps;
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    const inBytes = (type: "duration" | "seeking") => super[internal.answer]({ type, format: "bytes" }, via);
    if (!("format" in query) || query.format !== "time" || !this.#unitSize) return super[internal.answer](query, via);
    const size = inBytes("duration") as bigint | undefined;
    const { numerator, denominator } = this.rate;
    const end = size === undefined ? size : size / this.#unitSize * SECOND * BigInt(denominator) / BigInt(numerator);
    if (query.type === "duration") return end;
    if (query.type === "position") return undefined;
    return { seekable: (inBytes("seeking") as SeekingInfo | undefined)?.seekable ?? false, start: 0n, end };
  }

  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    if (!isSeek(event) || event.format !== "time") return super[internal.takeEvent](event, via);
    if (!this.#unitSize || event.rate !== 1 || event.segment) return false;
    const { numerator, denominator } = this.rate;
    // A unit's time is rounded to the nanosecond, and may so lie just before the unit.
    const offset = (time: bigint) => (time + 1n) * BigInt(numerator) / (SECOND * BigInt(denominator)) * this.#unitSize;
    const stop = event.stop === undefined ? undefined : offset(event.stop);
    return super[internal.takeEvent]({ ...event, format: "bytes", position: offset(event.position), stop }, via);
  }
}

class RawAudioParser extends RawParser {
  protected get output(): Structure {
    return new Structure("audio/x-raw", {
      format: this.get("pcm-format").toUpperCase(),
      layout: "interleaved",
      rate: this.get("sample-rate"),
      channels: this.get("num-channels"),
    });
  }

  protected get rate(): Fraction {
    return new Fraction(this.get("sample-rate"), 1);
  }
}

export const rawaudioparse = defineElement({
  name: "rawaudioparse",
  summary: "Reads bytes as interleaved samples of a given format",
  klass: "Codec/Parser/Audio",
  pads: { sink: always(), src: always(RAW_AUDIO) },
  properties: {
    format: enumeration(["pcm"], { ...FORMAT_PART, default: "pcm", summary: "The kind of samples" }),
    "pcm-format": formatChoice(AUDIO_FORMATS, "s16le"),
    "sample-rate": int({ ...FORMAT_PART, default: 44100, min: 1, max: 3072000, summary: "Samples a second" }),
    "num-channels": int({ ...FORMAT_PART, default: 2, min: 1, max: 64, summary: "Channels" }),
  },
  class: RawAudioParser,
  node: "raw-parser",
  module: "files",
});

class RawVideoParser extends RawParser {
  protected get output(): Structure {
    return new Structure("video/x-raw", {
      format: VIDEO_FORMATS.find((format) => nickname(format) === this.get("format")),
      width: this.get("width"),
      height: this.get("height"),
      framerate: this.rate,
      "pixel-aspect-ratio": this.get("pixel-aspect-ratio"),
    });
  }

  protected get rate(): Fraction {
    return this.get("framerate");
  }
}

export const rawvideoparse = defineElement({
  name: "rawvideoparse",
  summary: "Reads bytes as pictures of a given format",
  klass: "Codec/Parser/Video",
  pads: { sink: always(), src: always(RAW_VIDEO) },
  properties: {
    format: formatChoice(VIDEO_FORMATS, "i420"),
    width: int({ ...FORMAT_PART, default: 320, min: 1, max: 16384, summary: "In pixels" }),
    height: int({ ...FORMAT_PART, default: 240, min: 1, max: 16384, summary: "In pixels" }),
    framerate: fraction(new Fraction(25, 1), "Pictures a second"),
    "pixel-aspect-ratio": fraction(new Fraction(1, 1), "The shape of a pixel"),
  },
  class: RawVideoParser,
  node: "raw-parser",
  module: "files",
});
