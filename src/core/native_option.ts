/** Between properties and the options of nodes and their pads. */
import type { NativePad } from "../../ffi/mod.ts";
import type { Properties } from "./property.ts";

type OptionHolder = Pick<NativePad, "get" | "set">;

/** Passes a property's value to the native option that it stands for, if there is one. */
export function sendOption(native: OptionHolder, properties: Properties, name: string, value: unknown): void {
  const { option = name, readOnly, toOption } = properties[name];
  if (option && !readOnly) native.set(option, toOption ? toOption(value) : value as string);
}

/** The value of a property that its node keeps up to date, while there is a node. */
export function readOption(native: OptionHolder | undefined, properties: Properties, name: string): unknown {
  const { option = name, live, type } = properties[name];
  const value = live && option ? native?.get(option) : undefined;
  return type === "int64" && typeof value === "number" ? BigInt(value) : value;
}
