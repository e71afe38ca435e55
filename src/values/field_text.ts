/** Single values to and from GStreamer's text. */
import { INTEGER_TYPES, isReal, isTextual } from "./field_types.ts";
import { Compound, type Field, Fraction } from "./field_values.ts";

const INTEGER = /^([-+]?)(0x[0-9a-f]+|0[0-7]*|[1-9]\d*)$/i;
const REAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const PLAIN = /^[\w+/:.-]+$/;
const INT_MAX = 2 ** 31 - 1;
const NAMED_INTEGERS = new Map([["little_endian", 1234n], ["big_endian", 4321n], ["byte_order", 1234n]]);

/** Reads `text` as a value of `type`; `undefined` if it is none. */
export function readScalar(text: string, type: string): unknown {
  if (INTEGER_TYPES.has(type)) return readInteger(text, type);
  if (isReal(type)) return readReal(text, type);
  if (isTextual(type)) return text;
  if (type === "fraction") return readFraction(text);
  if (type === "boolean") {
    return /^(?:true|yes|t|1)$/i.test(text) || (/^(?:false|no|f|0)$/i.test(text) ? false : undefined);
  }
  if (type === "buffer" && text.length % 2 === 0 && /^[0-9a-f]*$/i.test(text)) {
    return Uint8Array.from(text.match(/../g) ?? [], (pair) => parseInt(pair, 16));
  }
  return undefined;
}

/** Reads a value that names no type as the first type that fits. */
export function guessScalar(text: string): Field {
  for (const type of ["int", "double", "fraction", "boolean"]) {
    const value = readScalar(text, type);
    if (value !== undefined) return { value, type };
  }
  return { value: text, type: "string" };
}

/** Writes a single value of `type`, without the type. */
export function writeScalar(value: unknown, type: string): string {
  if (typeof value === "string") return writeString(value);
  if (isReal(type)) return writeReal(Number(value));
  if (type === "bitmask") return `0x${(value as bigint).toString(16).padStart(16, "0")}`;
  if (value instanceof Uint8Array) {
    return Array.from(value, (byte) => byte.toString(16).padStart(2, "0")).join("") || '""';
  }
  if (value instanceof Compound) return `[${value}]`;
  return value === null || type === "gpointer" ? "NULL" : String(value);
}

/** Undoes the escapes between a string's quotes. Three octal digits stand for one byte of UTF-8. */
export function unescapeString(text: string): string {
  return text.replace(/((?:\\[0-3][0-7]{2})+)|\\(.)/gs, (_, octal: string | undefined, character: string) => {
    if (octal === undefined) return character;
    const bytes = Uint8Array.from(octal.slice(1).split("\\"), (digits) => parseInt(digits, 8));
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  });
}

/** Bare if it can be, and otherwise quoted and escaped. */
export function writeString(text: string): string {
  if (PLAIN.test(text) && text !== "NULL") return text;
  const escaped = Array.from(new TextEncoder().encode(text), (byte) => {
    if (byte < 0x20 || byte >= 0x7f) return `\\${byte.toString(8).padStart(3, "0")}`;
    const character = String.fromCharCode(byte);
    return PLAIN.test(character) ? character : `\\${character}`;
  });
  return `"${escaped.join("")}"`;
}

function readInteger(text: string, type: string): number | bigint | undefined {
  const { bits, signed } = INTEGER_TYPES.get(type)!;
  const parts = text.length <= 80 ? INTEGER.exec(text) : null;
  let value: bigint | undefined;
  if (parts) value = BigInt(parts[2].replace(/^0(?=\d)/, "0o")) * (parts[1] === "-" ? -1n : 1n);
  else if (/^max$/i.test(text)) value = 2n ** BigInt(signed ? bits - 1 : bits) - 1n;
  else if (/^min$/i.test(text)) value = signed ? -(2n ** BigInt(bits - 1)) : 0n;
  else value = NAMED_INTEGERS.get(text.toLowerCase());
  // As in GStreamer, any bit pattern of the right width will do: (int)0xffffffff is -1.
  if (value === undefined || value >= 2 ** bits || value < -(2 ** (bits - 1))) return undefined;
  const wrapped = signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
  return bits === 64 ? wrapped : Number(wrapped);
}

function readReal(text: string, type: string): number | undefined {
  if (REAL.test(text) || /^0x[0-9a-f]+$/i.test(text)) {
    return type === "float" ? Math.fround(Number(text)) : Number(text);
  }
  if (/^[-+]?inf(?:inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (/^[-+]?nan$/i.test(text)) return NaN;
  const largest = type === "float" ? 2 ** 128 - 2 ** 104 : Number.MAX_VALUE;
  return /^max$/i.test(text) ? largest : /^min$/i.test(text) ? -largest : undefined;
}

function readFraction(text: string): Fraction | undefined {
  const spelled = text.replace(/max$/i, String(INT_MAX)).replace(/^min$/i, String(-INT_MAX));
  const parts = /^([-+]?\d+)(?:\/([-+]?\d+))?$/.exec(spelled);
  if (!parts) return undefined;
  const [numerator, denominator] = [Number(parts[1]), Number(parts[2] ?? 1)];
  const fits = denominator !== 0 && Math.abs(numerator) <= INT_MAX && Math.abs(denominator) <= INT_MAX;
  return fits ? new Fraction(numerator, denominator) : undefined;
}

/** C's "%.17g", which GStreamer uses. */
function writeReal(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value < 0 ? "-inf" : "inf";
  if (Object.is(value, -0)) return "-0";
  const trim = (digits: string) => digits.includes(".") ? digits.replace(/\.?0*$/, "") : digits;
  const [mantissa, exponent] = value.toExponential(16).split("e");
  if (+exponent >= -4 && +exponent < 17) return trim(value.toPrecision(17));
  return `${trim(mantissa)}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}
