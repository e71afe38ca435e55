/** What the sources of computed sound share. */
import {
  type Answer,
  double,
  enumeration,
  type Format,
  int,
  internal,
  IS_LIVE,
  nanoseconds,
  NUM_BUFFERS,
  type Pad,
  type Property,
  type Query,
  SourceElement,
  type Untyped,
} from "../../core/kit.ts";
import { convertAudio } from "./units.ts";

const WAVES = [
  "sine",
  "square",
  "saw",
  "triangle",
  "silence",
  "white-noise",
  "pink-noise",
  "sine-table",
  "ticks",
  "gaussian-noise",
  "red-noise",
  "blue-noise",
  "violet-noise",
] as const;

export const WAVE: Property<typeof WAVES[number]> = enumeration(WAVES, {
  default: "sine",
  controllable: true,
  summary: "The shape of the wave, or the colour of the noise",
});

export const FREQUENCY: Property<number> = double({
  default: 440,
  min: 0,
  max: 2 ** 30,
  controllable: true,
  summary: "The pitch in hertz; keep it under half of the sample rate",
});

export const SYNTH_PROPERTIES = {
  "num-buffers": NUM_BUFFERS,
  "is-live": IS_LIVE,
  samplesperbuffer: int({ default: 1024, min: 1, summary: "The samples of each channel in a buffer" }),
  "timestamp-offset": nanoseconds({ default: 0n, min: -(2n ** 63n) + 1n, summary: "Added to every timestamp" }),
};

/** A source over the native synthesiser base. It has no end, and so no duration. */
export class SynthSource<T = Untyped> extends SourceElement<T> {
  /** @internal */
  protected override get ownLatency(): bigint {
    const samples = BigInt(this.readProperty("samplesperbuffer") as number);
    return this.#convert(samples, "default", "time") ?? samples * 1_000_000_000n / 44_100n;
  }

  /** @internal */
  protected override canSeek(format: Format): boolean {
    return format === "time" && !this.isLive;
  }

  /** @internal */
  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "convert") return this.#convert(query.value, query.from, query.to);
    const position = query.type === "position" ? this.node?.position : undefined;
    if (query.type !== "position" || position === undefined) return super[internal.answer](query, via);
    return this.#convert(position, "time", query.format);
  }

  #convert(value: bigint, from: Format, to: Format): bigint | undefined {
    return convertAudio(this.srcPads[0].caps, value, from, to);
  }
}
