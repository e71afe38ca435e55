/** The kinds of properties. One declaration gives a property's type, its checks, its parsing and its description. */
import type { NativeValue } from "../../../ffi/mod.ts";
import { Caps } from "../../values/caps.ts";
import { didYouMean } from "../../values/suggest.ts";

/** What is known of a property at run time. */
export interface PropertySpec {
  /** In kebab-case, as in GStreamer. */
  readonly name: string;
  /** "boolean", "int", "int64", "double", "string", "enum", "flags", "caps", "element" and so on. */
  readonly type: string;
  /** One line. */
  readonly description: string;
  /** The value of a new object. */
  readonly default: unknown;
  /** For numbers. */
  readonly min?: number | bigint;
  /** For numbers. */
  readonly max?: number | bigint;
  /** The names that an enum or flags take. */
  readonly values?: readonly string[];
  /** Whether it can be set. */
  readonly writable: boolean;
  /** Whether a control source can drive it. */
  readonly controllable: boolean;
}

/** What any kind of property may say of itself. */
export interface PropertyOptions<Value> {
  summary: string;
  controllable?: boolean;
  /** It cannot change in "paused" or "playing". */
  fixedWhileRunning?: boolean;
  /** The native option that it sets: by default the one of the same name. With `false`, its element acts on it. */
  option?: string | false;
  /** The option's value, where that differs from the property's. */
  toOption?(value: Value): NativeValue;
  /** The node changes it, so reading it asks the node. */
  live?: boolean;
}

/** A property whose value is a `Value`, and which can be set from an `Input`. */
export interface Property<Value = unknown, Input = Value> extends PropertyOptions<Value> {
  readonly type: string;
  readonly default: Value;
  readonly min?: number | bigint;
  readonly max?: number | bigint;
  readonly values?: readonly string[];
  readonly readOnly?: boolean;
  /** For the type checker alone. */
  readonly input?: [Input];
  /** Gives the value to store, or throws an error whose message says what the property takes. */
  check(input: unknown): Value;
  /** Reads a launch line's text into something for `check`, which refuses what could not be read. */
  parse(text: string): unknown;
}

/** Properties by name. */
export type Properties = Readonly<Record<string, Property<unknown, unknown>>>;

type Options<Value> = PropertyOptions<Value> & { default: Value };
type Bounded<Value> = Options<Value> & { min?: Value; max?: Value };

/** The largest value of a C `int`. */
export const MAX_INT = 2 ** 31 - 1;
const MAX_INT64 = 2n ** 63n - 1n;
const WHOLE_NUMBER = /^[+-]?(\d+|0x[\da-f]+)$/i;

/** Refuses a value, from a property's `check`. */
export function refuse(takes: string): never {
  throw new TypeError(`it takes ${takes}`);
}

function parseWhole(text: string): bigint | undefined {
  if (!WHOLE_NUMBER.test(text)) return undefined;
  return text.startsWith("-") ? -BigInt(text.slice(1)) : BigInt(text.replace("+", ""));
}

export function boolean(options: Options<boolean>): Property<boolean> {
  return {
    ...options,
    type: "boolean",
    check: (input) => typeof input === "boolean" ? input : refuse("true or false"),
    parse: (text) => /^(true|yes|t|1)$/i.test(text) ? true : /^(false|no|f|0)$/i.test(text) ? false : text,
  };
}

export function int({ min = -MAX_INT - 1, max = MAX_INT, ...options }: Bounded<number>): Property<number> {
  return {
    ...options,
    type: "int",
    min,
    max,
    check: (input) =>
      typeof input === "number" && Number.isInteger(input) && input >= min && input <= max
        ? input
        : refuse(`a whole number from ${min} to ${max}`),
    parse: (text) => WHOLE_NUMBER.test(text) ? Number(parseWhole(text)) : text,
  };
}

export function double(
  { min = -Number.MAX_VALUE, max = Number.MAX_VALUE, ...options }: Bounded<number>,
): Property<number> {
  return {
    ...options,
    type: "double",
    min,
    max,
    check: (input) =>
      typeof input === "number" && input >= min && input <= max ? input : refuse(`a number from ${min} to ${max}`),
    parse: (text) => text.trim() === "" || Number.isNaN(Number(text)) ? text : Number(text),
  };
}

/** A `number` is refused, because everywhere else it would mean seconds. */
export function nanoseconds({ min = 0n, max = MAX_INT64, ...options }: Bounded<bigint>): Property<bigint> {
  return {
    ...options,
    type: "int64",
    min,
    max,
    check(input) {
      if (typeof input === "number" && Number.isFinite(input * 1e9)) {
        refuse(`nanoseconds as a bigint: for ${input} seconds, write ${BigInt(Math.round(input * 1e9))}n`);
      }
      return typeof input === "bigint" && input >= min && input <= max
        ? input
        : refuse(`nanoseconds from ${min} to ${max}`);
    },
    parse: (text) => parseWhole(text) ?? text,
  };
}

export function string(options: PropertyOptions<string | undefined> & { default?: string }): Property<
  string | undefined,
  string | null | undefined
> {
  return {
    default: undefined,
    ...options,
    type: "string",
    check(input) {
      if (input === undefined || input === null) return undefined;
      return typeof input === "string" && !input.includes("\0") ? input : refuse("text with no NUL character");
    },
    parse: (text) => text,
  };
}

/** Names, each with the number that it has in GStreamer. A list counts from 0. */
type Names<Name extends string> = readonly Name[] | Readonly<Record<Name, number>>;

function numbered<Name extends string>(names: Names<Name>, count: (index: number) => number): [Name, number][] {
  if (Array.isArray(names)) return names.map((name, index) => [name, count(index)]);
  return Object.entries(names) as [Name, number][];
}

function checkName<Name extends string>(input: unknown, names: readonly Name[], takes: string): Name {
  if (names.includes(input as Name)) return input as Name;
  return refuse(`${takes} ${names.join(", ")}${typeof input === "string" ? didYouMean(input, names) : ""}`);
}

export function enumeration<const Name extends string>(
  names: Names<Name>,
  options: Options<NoInfer<Name>>,
): Property<Name> {
  const entries = numbered(names, (index) => index);
  const values = entries.map(([name]) => name);
  return {
    ...options,
    type: "enum",
    values,
    check: (input) => checkName(input, values, "one of"),
    parse: (text) => entries.find(([, number]) => BigInt(number) === parseWhole(text))?.[0] ?? text,
  };
}

/** A list's names have the bits 1, 2, 4 and so on. */
export function flags<const Name extends string>(
  names: Names<Name>,
  options: Options<readonly NoInfer<Name>[]>,
): Property<readonly Name[]> {
  const entries = numbered(names, (index) => 2 ** index);
  const values = entries.map(([name]) => name);
  return {
    toOption: (set) => entries.reduce((bits, [name, bit]) => set.includes(name) ? bits + bit : bits, 0),
    ...options,
    type: "flags",
    values,
    check(input) {
      if (!Array.isArray(input)) refuse(`an array of ${values.join(", ")}`);
      const given = input.map((name) => checkName(name, values, "any of"));
      return Object.freeze(values.filter((name) => given.includes(name)));
    },
    parse: (text) =>
      text.split(/[+|]/).flatMap((word): string[] => {
        const bits = parseWhole(word.trim());
        if (bits === undefined) return [word.trim()];
        return entries.filter(([, bit]) => bits & BigInt(bit)).map(([name]) => name);
      }),
  };
}

export function caps(options: PropertyOptions<Caps> & { default?: Caps }): Property<Caps, Caps | string> {
  return {
    default: Caps.ANY,
    option: false,
    ...options,
    type: "caps",
    check: (input) => input instanceof Caps || typeof input === "string" ? Caps.from(input) : refuse("caps"),
    parse: (text) => text,
  };
}

/** A value that only its object sets, such as a sample or a list of streams. */
export function reported<Value>(type: string, options: Options<Value>): Property<Value, never> {
  return { option: false, ...options, type, readOnly: true, check: (input) => input as Value, parse: (text) => text };
}

/** The same property, but only its object sets it. */
export function readOnly<Value, Input>(property: Property<Value, Input>): Property<Value, never> {
  return { ...property, readOnly: true, input: undefined };
}

/** How a property is shown to users. */
export function toSpec(name: string, property: Property<unknown, unknown>): PropertySpec {
  const { type, summary, min, max, values } = property;
  return Object.freeze({
    name,
    type,
    description: summary,
    default: property.default,
    ...(min === undefined ? {} : { min, max }),
    ...(values ? { values } : {}),
    writable: !property.readOnly,
    controllable: property.controllable ?? false,
  });
}
