/** Curves that drive properties from stream time, and their form for `c-shim/core/control.c`. */
import type { Fields } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import { type Time, toNanoseconds, toSeconds } from "../../values/time.ts";
import * as internal from "../internal.ts";
import type { Property } from "./property.ts";
import { guarded } from "./signals.ts";

/** Gives 0..1, which a binding maps to the property's range unless it is `absolute`. */
export interface ControlSource {
  /** The value at a position in the stream, or `undefined` to leave the property as it is. */
  valueAt(time: Time): number | undefined;
}

/** A property's control source, and how its values are taken. */
export interface ControlBinding {
  readonly source: ControlSource;
  readonly absolute: boolean;
}

/** A cubic in the seconds since `time`, lowest power first. It holds until the next piece. */
interface Piece {
  readonly time: bigint;
  readonly coefficients: readonly [number, number, number, number];
}

const MODES = ["none", "linear", "cubic"];

function invalid(message: string): never {
  throw new MediaError("invalid-argument", message);
}

function finite(value: number, what: string): number {
  return Number.isFinite(value) ? value : invalid(`${what} must be a finite number, not ${String(value)}`);
}

/** The second derivative at each point of the natural spline through `values`, which lie `gaps` apart. */
function curvatures(values: readonly number[], gaps: readonly number[]): number[] {
  const factors = [0];
  const result = [0];
  for (let i = 1; i < values.length - 1; i++) {
    const bend = 6 * ((values[i + 1] - values[i]) / gaps[i] - (values[i] - values[i - 1]) / gaps[i - 1]);
    const pivot = 2 * (gaps[i - 1] + gaps[i]) - gaps[i - 1] * factors[i - 1];
    factors[i] = gaps[i] / pivot;
    result[i] = (bend - gaps[i - 1] * result[i - 1]) / pivot;
  }
  result[values.length - 1] = 0;
  for (let i = values.length - 2; i > 0; i--) result[i] -= factors[i] * result[i + 1];
  return result;
}

function toPieces(points: readonly (readonly [bigint, number])[], mode: string): Piece[] {
  const values = points.map(([, value]) => value);
  const gaps = points.slice(1).map(([time], i) => toSeconds(time - points[i][0]));
  const bends = mode === "cubic" ? curvatures(values, gaps) : values.map(() => 0);
  return points.map(([time, value], i) => {
    if (mode === "none" || !Number.isFinite(values[i + 1])) return { time, coefficients: [value, 0, 0, 0] };
    const slope = (values[i + 1] - value) / gaps[i] - gaps[i] * (2 * bends[i] + bends[i + 1]) / 6;
    return { time, coefficients: [value, slope, bends[i] / 2, (bends[i + 1] - bends[i]) / (6 * gaps[i])] };
  });
}

function writePieces(pieces: readonly Piece[]): Fields {
  return { shape: "pieces", pieces: pieces.flatMap(({ time, coefficients }) => [time, ...coefficients]).join(" ") };
}

/** A curve through points. It has no value before the first, and keeps the last. */
export class InterpolationControlSource implements ControlSource {
  readonly #pieces: readonly Piece[];

  /** `mode` says how it gets from one point to the next: in a step, in a line (the default), or smoothly. */
  constructor(points: Iterable<readonly [Time, number]>, mode: "none" | "linear" | "cubic" = "linear") {
    if (!MODES.includes(mode)) invalid(`An interpolation's mode must be one of ${MODES.join(", ")}, not ${mode}`);
    const checked = Array.from(points, ([time, value]) => {
      return [toNanoseconds(time, "A control point's time"), finite(value, "A control point's value")] as const;
    });
    this.#pieces = toPieces([...new Map(checked)].sort(([a], [b]) => Number(a - b)), mode);
  }

  /** The value at a position in the stream. */
  valueAt(time: Time): number | undefined {
    const at = toNanoseconds(time, "The time");
    const piece = this.#pieces.findLast((piece) => piece.time <= at);
    return piece?.coefficients.reduceRight((sum, coefficient) => sum * toSeconds(at - piece.time) + coefficient, 0);
  }

  /** @internal */
  get [internal.native](): Fields {
    return writePieces(this.#pieces);
  }
}

const WAVES = {
  sine: (phase: number) => Math.sin(2 * Math.PI * phase),
  square: (phase: number) => phase < 0.5 ? -1 : 1,
  saw: (phase: number) => 1 - 2 * phase,
  triangle: (phase: number) => 4 * Math.abs((phase + 0.75) % 1 - 0.5) - 1,
};

/** The shape of an {@link LfoControlSource}. */
export interface LfoOptions {
  /** By default "sine". Each has the phase that it has in GStreamer. */
  waveform?: "sine" | "square" | "saw" | "triangle";
  /** In hertz. */
  frequency: number;
  /** How far it swings to either side; by default 0.5. */
  amplitude?: number;
  /** The middle of its swing; by default 0.5. */
  offset?: number;
}

/** A slow wave. */
export class LfoControlSource implements ControlSource {
  readonly #wave: Required<LfoOptions>;

  /** With the defaults it swings from 0 to 1. */
  constructor(options: LfoOptions) {
    const { waveform = "sine", frequency, amplitude = 0.5, offset = 0.5 } = options ?? {};
    if (!Object.hasOwn(WAVES, waveform)) {
      invalid(`An LFO's waveform must be one of ${Object.keys(WAVES).join(", ")}, not ${waveform}`);
    }
    if (finite(frequency, "An LFO's frequency") <= 0) invalid(`An LFO's frequency must be above 0, not ${frequency}`);
    finite(amplitude, "An LFO's amplitude");
    finite(offset, "An LFO's offset");
    this.#wave = { waveform, frequency, amplitude, offset };
  }

  /** The value at a position in the stream. */
  valueAt(time: Time): number | undefined {
    const { waveform, frequency, amplitude, offset } = this.#wave;
    return offset + amplitude * WAVES[waveform](toSeconds(toNanoseconds(time, "The time")) * frequency % 1);
  }

  /** @internal */
  get [internal.native](): Fields {
    const { waveform: shape, ...numbers } = this.#wave;
    return { shape, ...numbers };
  }
}

/** An application's own source is sampled this finely, and this far ahead, and the node joins the points with lines. */
const SAMPLING_STEP = 2_000_000n;
const SAMPLING_AHEAD = 10_000_000_000n;

function sample(source: ControlSource, from: bigint, needed: bigint): Fields {
  const until = needed + SAMPLING_AHEAD;
  const points: [bigint, number][] = [];
  guarded(() => {
    for (let time = from; time <= until && points.length < 2 ** 16; time += SAMPLING_STEP) {
      points.push([time, Number(source.valueAt(toSeconds(time)) ?? NaN)]);
    }
  });
  return { ...writePieces(toPieces(points, "linear")), from, until };
}

/** The curve that drives `property`, known at least from `from` to `until`. */
export function nativeCurve(
  binding: ControlBinding,
  property: Property<unknown, unknown>,
  from = 0n,
  until = 0n,
): Fields {
  const { source, absolute } = binding;
  const builtIn = source.valueAt === InterpolationControlSource.prototype.valueAt ||
    source.valueAt === LfoControlSource.prototype.valueAt;
  const curve = builtIn ? (source as LfoControlSource)[internal.native] : sample(source, from, until);
  const [min, max] = [Number(property.min ?? 0), Number(property.max ?? (property.values?.length ?? 2) - 1)];
  return { ...curve, min, max, low: absolute ? 0 : min, high: absolute ? 1 : max };
}
