/** GStreamer's field types, and which JavaScript values each holds. */
import { MediaError } from "./errors.ts";
import { Choice, Compound, type Field, Fraction, MAX_VALUE_DEPTH, Range } from "./field_values.ts";

/** The width and sign of each integer type. Those of 64 bits are `bigint`s, the others `number`s. */
export const INTEGER_TYPES: ReadonlyMap<string, { bits: number; signed: boolean }> = new Map([
  ["int", { bits: 32, signed: true }],
  ["uint", { bits: 32, signed: false }],
  ["guchar", { bits: 8, signed: false }],
  ["gint64", { bits: 64, signed: true }],
  ["guint64", { bits: 64, signed: false }],
  ["bitmask", { bits: 64, signed: false }],
]);

const ALIASES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    int: "i gint GstIntRange",
    uint: "u guint",
    guchar: "uchar",
    gint64: "int64 glong GstInt64Range",
    guint64: "uint64 gulong",
    bitmask: "GstBitmask",
    float: "f gfloat",
    double: "d gdouble GstDoubleRange",
    boolean: "b bool gboolean",
    string: "s str gchararray",
    fraction: "GstFraction GstFractionRange",
    buffer: "GstBuffer",
    structure: "GstStructure",
    GstCaps: "caps",
    flagset: "GstFlagSet",
    date: "GDate",
    datetime: "GstDateTime",
    sample: "GstSample",
    taglist: "GstTagList",
    gpointer: "pointer",
  }).flatMap(([type, aliases]) => [type, ...aliases.split(" ")].map((alias) => [alias, type] as const)),
);

/** The name under which a type is printed, or `undefined` if there is no such type. */
export function canonicalType(name: string): string | undefined {
  return ALIASES.get(name) ?? (/^Gst[A-Z]\w*$/.test(name) ? name : undefined);
}

/** Dates, flag sets and GStreamer's enums have no class here: their values stay the text that was written. */
export function isTextual(type: string): boolean {
  return /^(?:string|flagset|date|datetime|sample|taglist|Gst(?!Caps$)\w+)$/.test(type);
}

/** Whether `type` is a floating-point one. */
export function isReal(type: string): boolean {
  return type === "double" || type === "float";
}

/** The type of a single value or a range: `preferred` if that can hold it, or else the natural one. */
export function typeOf(value: unknown, preferred: string = ""): string {
  if (value instanceof Range) {
    if (typeof value.max === "number" && value.step === 0) return preferred === "float" ? preferred : "double";
    return typeOf(value.max, isReal(preferred) ? "" : preferred);
  }
  if (typeof value === "number" && (preferred === "double" || preferred === "float" && Math.fround(value) === value)) {
    return preferred;
  }
  if (typeof value === "number" || typeof value === "bigint") {
    return [preferred, "int", "gint64", "guint64"].find((type) => holdsInteger(type, value)) ?? "double";
  }
  if (typeof value === "string") return isTextual(preferred) ? preferred : "string";
  if (typeof value === "boolean") return "boolean";
  if (value instanceof Fraction) return "fraction";
  if (value instanceof Uint8Array) return "buffer";
  if (value instanceof Compound) return "structures" in value ? "GstCaps" : "structure";
  return value === null ? "string" : "gpointer";
}

/** Makes a field of any value. Arrays and bytes are copied, so that the caller cannot change the field later. */
export function toField(value: unknown, preferred?: string): Field {
  const types: string[] = [];
  const own = (member: unknown, depth: number): unknown => {
    if (depth > MAX_VALUE_DEPTH) {
      throw new MediaError("limit", `A field's value is nested more than ${MAX_VALUE_DEPTH} levels deep`);
    }
    if (Array.isArray(member)) return Object.freeze(Array.from(member, (inner) => own(inner, depth + 1)));
    if (member instanceof Choice) return new Choice(member.values.map((inner) => own(inner, depth + 1)));
    types.push(typeOf(member, preferred));
    return member instanceof Uint8Array ? new Uint8Array(member) : member;
  };
  return { value: own(value, 0), type: commonType(types) };
}

/** The type of a list, given its members' types. One real number makes all its numbers real. */
export function commonType(types: readonly string[]): string {
  return types.find((type) => type === "double") ?? types.find(isReal) ?? types[0] ?? "int";
}

function holdsInteger(type: string, value: number | bigint): boolean {
  const integer = INTEGER_TYPES.get(type);
  if (!integer || (integer.bits === 64 ? typeof value !== "bigint" : !Number.isInteger(value))) return false;
  return integer.signed
    ? value >= -(2 ** (integer.bits - 1)) && value < 2 ** (integer.bits - 1)
    : value >= 0 && value < 2 ** integer.bits;
}
