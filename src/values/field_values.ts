import { MediaError } from "./errors.ts";

/** How deep lists, arrays, structures and caps may lie inside one another. */
export const MAX_VALUE_DEPTH = 32;

/** An exact ratio, such as a frame rate. Always reduced, with a positive denominator. */
export class Fraction {
  /** Carries the sign. */
  readonly numerator: number;
  /** One or more. */
  readonly denominator: number;

  /** Reduces it. */
  constructor(numerator: number, denominator: number = 1) {
    if (!Number.isSafeInteger(numerator) || !Number.isSafeInteger(denominator) || denominator === 0) {
      throw new MediaError(
        "invalid-argument",
        `${numerator}/${denominator} is no fraction: both parts must be whole, and the second not zero`,
      );
    }
    const divisor = Number(greatestCommonDivisor(BigInt(numerator), BigInt(denominator))) * Math.sign(denominator);
    this.numerator = numerator === 0 ? 0 : numerator / divisor;
    this.denominator = denominator / divisor;
    Object.freeze(this);
  }

  /** The quotient, so that fractions work in arithmetic and comparisons. */
  valueOf(): number {
    return this.numerator / this.denominator;
  }

  /** As in caps: "30000/1001". */
  toString(): string {
    return `${this.numerator}/${this.denominator}`;
  }
}

/** @ignore What the ends of a {@link Range} can be. */
export type Bound = number | bigint | Fraction;

/** Every value from `min` to `max`, both included: `[ min, max ]` in caps. */
export class Range<T extends Bound = Bound> {
  /** The lowest value. */
  readonly min: T;
  /** The highest value. */
  readonly max: T;
  /** Only multiples of this belong to the range. By default 1 between whole numbers; otherwise 0, for no steps. */
  readonly step: number;

  /** `min` must be below `max`. */
  constructor(min: T, max: T, step?: number) {
    const whole = isWhole(min) && isWhole(max);
    this.min = min;
    this.max = max;
    this.step = step ?? (whole ? 1 : 0);
    const invalid = (why: string) => new MediaError("invalid-argument", `[ ${min}, ${max} ] is no range: ${why}`);
    if (!isBound(min) || !isBound(max) || typeof min !== typeof max) {
      throw invalid("its ends must be two numbers or two fractions");
    }
    if (!(compare(min, max) < 0)) throw invalid("the first end must be below the second");
    if (this.step !== 0 || typeof min === "bigint") {
      const fits = Number.isSafeInteger(this.step) && this.step > 0 && isOnStep(min, this.step) &&
        isOnStep(max, this.step);
      if (!fits) throw invalid(`its ends must be multiples of a positive whole step, and the step is ${this.step}`);
    }
    Object.freeze(this);
  }
}

/** Any one of several values, the preferred first: `{ a, b }` in caps. */
export class Choice<T = unknown> {
  /** The alternatives. */
  readonly values: readonly T[];

  /** In order of preference. */
  constructor(values: Iterable<T>) {
    this.values = Object.freeze([...values]);
    Object.freeze(this);
  }
}

/** @ignore The base of structures and caps, which can themselves be the value of a field. */
export abstract class Compound {
  /** Whether `other` means the same. */
  abstract equals(other: Compound): boolean;
  /** GStreamer's syntax. */
  abstract toString(): string;
}

/** A value and its GStreamer type ("int", "double", "bitmask", …). A list or range has the type of its members. */
export interface Field {
  readonly value: unknown;
  readonly type: string;
}

/** The content of a structure, as the parser, the printer and the set operations see it. */
export interface Shape {
  readonly name: string;
  /** What caps have in brackets after the name. None means system memory. */
  readonly features: readonly string[];
  readonly fields: ReadonlyMap<string, Field>;
}

/** Whether `value` can be the end of a range. */
export function isBound(value: unknown): value is Bound {
  return typeof value === "number" || typeof value === "bigint" || value instanceof Fraction;
}

/** Whether `value` is a whole multiple of `step`. */
export function isOnStep(value: Bound, step: number): boolean {
  return isWhole(value) && BigInt(value) % BigInt(step) === 0n;
}

/** Negative if `a` is less than `b`, zero if they are equal, positive if it is greater, and NaN if either is. */
export function compare(a: Bound, b: Bound): number {
  if (a instanceof Fraction && b instanceof Fraction) {
    // Two different fractions can round to the same quotient.
    return +a - +b || Number(BigInt(a.numerator) * BigInt(b.denominator) - BigInt(b.numerator) * BigInt(a.denominator));
  }
  return a === b ? 0 : typeof a === "bigint" && typeof b === "bigint" ? Number(a - b) : Number(a) - Number(b);
}

/** Never negative. */
export function greatestCommonDivisor(a: bigint, b: bigint): bigint {
  while (b !== 0n) [a, b] = [b, a % b];
  return a < 0n ? -a : a;
}

function isWhole(value: unknown): value is number | bigint {
  return typeof value === "bigint" || Number.isSafeInteger(value);
}
