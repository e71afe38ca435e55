/** A field's value as a set of fixed values: intersection, inclusion, and picking one. */
import {
  type Bound,
  Choice,
  compare,
  Compound,
  greatestCommonDivisor,
  isBound,
  isOnStep,
  Range,
} from "./field_values.ts";

/** What an intersection gives when there is nothing in common. Not `undefined`, which a field can hold. */
export const NOTHING: unique symbol = Symbol("nothing");

const knownNames = new WeakMap<Choice, ReadonlySet<unknown> | undefined>();

/** The members of a choice that has only text, such as the names of formats. Every link compares dozens of those. */
function namesOf(value: unknown): ReadonlySet<unknown> | undefined {
  if (!(value instanceof Choice)) return undefined;
  if (!knownNames.has(value)) {
    knownNames.set(value, value.values.every((each) => typeof each === "string") ? new Set(value.values) : undefined);
  }
  return knownNames.get(value);
}

/** What `a` and `b` both allow, in `a`'s order of preference, or {@link NOTHING}. */
export function intersectValues(a: unknown, b: unknown): unknown {
  const ours = namesOf(a), theirs = namesOf(b);
  if (ours && theirs) {
    const isWhole = ours.size > 1 && ours.size === (a as Choice).values.length && ours.isSubsetOf(theirs);
    return isWhole ? a : choiceOf([...ours].filter((name) => theirs.has(name)));
  }
  if (theirs && typeof a === "string") return theirs.has(a) ? a : NOTHING;
  if (a instanceof Choice) return oneOf(a.values.map((member) => intersectValues(member, b)));
  if (b instanceof Choice) return oneOf(b.values.map((member) => intersectValues(a, member)));
  if (Array.isArray(a) && Array.isArray(b)) {
    if (a.length !== b.length) return NOTHING;
    const members = a.map((member, index) => intersectValues(member, b[index]));
    return members.includes(NOTHING) ? NOTHING : Object.freeze(members);
  }
  if (a instanceof Range) return b instanceof Range ? intersectRanges(a, b) : inRange(b, a) ? b : NOTHING;
  return isValueSubset(a, b) ? a : NOTHING;
}

/** Whether `b` allows everything that `a` allows. */
export function isValueSubset(a: unknown, b: unknown): boolean {
  const ours = namesOf(a), theirs = namesOf(b);
  if (ours && theirs) return ours.isSubsetOf(theirs);
  if (a instanceof Choice) return a.values.every((member) => isValueSubset(member, b));
  if (b instanceof Choice) {
    return b.values.some((member) => isValueSubset(a, member)) || (a instanceof Range && isCovered(a, b.values));
  }
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((member, index) => isValueSubset(member, b[index]));
  }
  if (b instanceof Range) {
    if (!(a instanceof Range)) return inRange(a, b);
    return inRange(a.min, b) && inRange(a.max, b) && (b.step === 0 || (a.step > 0 && a.step % b.step === 0));
  }
  if (a instanceof Compound && b instanceof Compound) return a.equals(b);
  if (a instanceof Uint8Array && b instanceof Uint8Array) {
    return a.length === b.length && a.every((byte, index) => byte === b[index]);
  }
  return Object.is(a, b) || (isBound(a) && isBound(b) && typeof a === typeof b && compare(a, b) === 0);
}

/** Whether `value` leaves nothing to choose. */
export function isValueFixed(value: unknown): boolean {
  return Array.isArray(value) ? value.every(isValueFixed) : !(value instanceof Range || value instanceof Choice);
}

/** The first of a choice and the lowest of a range; {@link NOTHING} for an empty choice. */
export function fixateValue(value: unknown): unknown {
  if (value instanceof Range) return value.min;
  if (value instanceof Choice) return value.values.length > 0 ? fixateValue(value.values[0]) : NOTHING;
  if (!Array.isArray(value)) return value;
  const members = value.map(fixateValue);
  return members.includes(NOTHING) ? NOTHING : Object.freeze(members);
}

function oneOf(candidates: readonly unknown[]): unknown {
  const kept: unknown[] = [];
  for (const value of candidates.flatMap((member) => member instanceof Choice ? member.values : [member])) {
    if (value !== NOTHING && !kept.some((earlier) => isValueSubset(value, earlier))) kept.push(value);
  }
  return choiceOf(kept);
}

function choiceOf(values: readonly unknown[]): unknown {
  return values.length === 0 ? NOTHING : values.length === 1 ? values[0] : new Choice(values);
}

function inRange(value: unknown, { min, max, step }: Range): boolean {
  return isBound(value) && typeof value === typeof min && compare(min, value) <= 0 && compare(value, max) <= 0 &&
    (step === 0 || isOnStep(value, step));
}

function intersectRanges(a: Range, b: Range): unknown {
  if (typeof a.min !== typeof b.min) return NOTHING;
  let min = compare(a.min, b.min) >= 0 ? a.min : b.min;
  let max = compare(a.max, b.max) <= 0 ? a.max : b.max;
  let step = 0;
  if (a.step > 0 || b.step > 0) {
    const [first, second] = [BigInt(a.step || 1), BigInt(b.step || 1)];
    const common = first * second / greatestCommonDivisor(first, second);
    if (compare(min, max) > 0) return NOTHING;
    [min, max, step] = [toMultiple(min, common, 1n), toMultiple(max, common, -1n), Number(common)];
  }
  const order = compare(min, max);
  return order > 0 ? NOTHING : order === 0 ? min : new Range(min, max, step);
}

/** The nearest multiple of `step`, upwards for a `direction` of 1 and downwards for -1. */
function toMultiple(value: Bound, step: bigint, direction: 1n | -1n): Bound {
  const whole = typeof value === "bigint" ? value : BigInt(direction > 0 ? Math.ceil(+value) : Math.floor(+value));
  const rest = whole % step;
  const multiple = whole - rest + (rest * direction > 0 ? step * direction : 0n);
  return typeof value === "bigint" ? multiple : Number(multiple);
}

/** Whether several values and ranges together fill a range of integers, as `{ 1, [ 2, 4 ] }` fills `[ 1, 4 ]`. */
function isCovered({ min, max, step }: Range, members: readonly unknown[]): boolean {
  if (step === 0 || typeof min !== "number") return false;
  for (let next = min; next <= Number(max);) {
    const holders = members.filter((member) => isValueSubset(next, member));
    const wide = holders.find((member) => member instanceof Range && step % (member.step || 1) === 0);
    if (holders.length === 0) return false;
    next = wide instanceof Range ? Math.floor(Number(wide.max) / step) * step + step : next + step;
  }
  return true;
}
