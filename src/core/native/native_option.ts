/** Between an object's properties and the options of its node or native pad. */
import type { NativePad } from "../../../ffi/mod.ts";
import { nativeCurve } from "../object/control.ts";
import * as internal from "../internal.ts";
import type { MediaObject } from "../object/object.ts";
import type { Properties } from "../object/property.ts";

type OptionHolder = Pick<NativePad, "get" | "set" | "call">;

/** Passes a property's value to the native option that it stands for, if there is one. */
export function sendOption(native: OptionHolder, properties: Properties, name: string, value: unknown): void {
  const { option = name, readOnly, toOption } = properties[name];
  if (option && !readOnly) native.set(option, toOption ? toOption(value) : value as string);
}

/** The value of a property that its node keeps up to date, while there is a node. */
export function readOption(
  native: OptionHolder | undefined,
  properties: Properties,
  name: string,
  controlled = false,
): unknown {
  const { option = name, live, type } = properties[name];
  const value = (live || controlled) && option ? native?.get(option) : undefined;
  return type === "int64" && typeof value === "number" ? BigInt(value) : value;
}

/** Gives the node the curve that drives a property, known from `from` to `until`, or tells it that there is none. */
export function sendControl(
  native: OptionHolder,
  object: MediaObject,
  name: string,
  from?: bigint,
  until?: bigint,
): void {
  const property = object[internal.properties][name];
  const binding = object[internal.controls].get(name);
  native.call("control", {
    option: property.option || name,
    ...binding && nativeCurve(binding, property, from, until),
  });
}

/** Gives a new node or native pad all that an object has been told. */
export function sendSettings(native: OptionHolder, object: MediaObject): void {
  const properties = object[internal.properties];
  for (const name of Object.keys(properties)) sendOption(native, properties, name, object[internal.stored](name));
  for (const name of object[internal.controls].keys()) sendControl(native, object, name);
}

/** The node has run out of a curve that only JavaScript can compute. */
export function extendControl(
  native: OptionHolder,
  object: MediaObject,
  { option, from, until }: { option: string; from: number; until: number },
): void {
  const name = [...object[internal.controls].keys()]
    .find((name) => (object[internal.properties][name].option || name) === option);
  if (name) sendControl(native, object, name, BigInt(from), BigInt(until));
}
