/** A property in words, for `playline inspect` and for the reference page. */
import { MAX_INT, type PropertySpec } from "../core/kit.ts";

/** The limits of the types themselves, which tell a reader nothing. */
const UNBOUNDED: readonly unknown[] = [MAX_INT, -MAX_INT - 1, Number.MAX_VALUE, -Number.MAX_VALUE, 2n ** 63n - 1n];

/** Its type, with its range or its names. */
export function valuesOf({ type, values, min, max }: PropertySpec): string {
  if (values) return `${type === "flags" ? "any" : "one"} of ${values.join(", ")}`;
  const from = min === undefined || UNBOUNDED.includes(min) ? "" : ` from ${min}`;
  const to = max === undefined || UNBOUNDED.includes(max) ? "" : ` ${from ? "" : "up "}to ${max}`;
  return type + from + to;
}

/** As a launch line would write it, or "" if there is none. */
export function defaultOf({ type, default: value, writable }: PropertySpec): string {
  if (!writable || value === undefined || value === null) return "";
  if (type === "string") return JSON.stringify(value);
  return Array.isArray(value) ? value.join("+") : String(value);
}

export function remarksOn({ writable, controllable }: PropertySpec): string[] {
  return [...(writable ? [] : ["read-only"]), ...(controllable ? ["controllable"] : [])];
}
