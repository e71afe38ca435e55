/** Showing what passes an element: the properties "silent", "last-message" and "dump". */
import type { NativeNode, NodeEvent } from "../../../ffi/mod.ts";
import type { Element } from "../../core/element.ts";
import * as internal from "../../core/internal.ts";
import type { Pad } from "../../core/pad.ts";
import { boolean, reported } from "../../core/property.ts";
import { type Sample, toSample } from "../../core/sample.ts";

const BYTES_IN_A_ROW = 16;
let described = 0;

export const MESSAGES = {
  silent: boolean({ default: true, option: false, summary: `When false, describes each buffer in "last-message"` }),
  "last-message": reported<string | undefined>("string", { default: undefined, summary: "The latest buffer, in words" }),
};

export const DUMP = boolean({ default: false, option: false, summary: "Prints each buffer's bytes" });

function isOn(element: Element, name: string): boolean {
  return name in element[internal.properties] && element.get(name);
}

/** Buffers cross to JavaScript only while something here would look at them. */
export function updateReporting(element: Element, node: NativeNode | undefined, hasHandler: boolean): void {
  const handsOff = hasHandler && isOn(element, "signal-handoffs");
  node?.set("reports", handsOff || !element.get("silent") || isOn(element, "dump"));
}

/** Shows the buffer of a "passing" event in every way that is turned on. `handoff` is the signal's arguments after it. */
export function report(event: NodeEvent, pad: Pad, action: string, ...handoff: Pad[]): void {
  const element = pad.parent!;
  const sample = toSample(event.takeBuffer()!);
  if (!element.get("silent")) {
    // The count makes each message differ from the last, so that each is notified.
    element[internal.store]("last-message", `${describe(sample, pad, action)} #${++described}`);
  }
  if (isOn(element, "dump") && sample.data.length > 0) console.log(hexDump(sample.data));
  if (isOn(element, "signal-handoffs")) element[internal.emit]("handoff", sample, ...handoff);
  sample[Symbol.dispose]();
}

function describe(sample: Sample, pad: Pad, action: string): string {
  const { size, time, duration } = sample[internal.buffer];
  const facts = `${size} bytes, pts: ${clockText(time)}, duration: ${clockText(duration)}`;
  return `${action.padEnd(7)} ******* (${pad.parent}:${pad.name}) (${facts})`;
}

function clockText(time: bigint | undefined): string {
  if (time === undefined) return "none";
  if (time < 0n) return `-${clockText(-time)}`;
  const seconds = time / 1_000_000_000n;
  const digits = (value: bigint, count: number) => String(value).padStart(count, "0");
  const fraction = digits(time % 1_000_000_000n, 9);
  return `${seconds / 3600n}:${digits(seconds / 60n % 60n, 2)}:${digits(seconds % 60n, 2)}.${fraction}`;
}

function hexDump(bytes: Uint8Array): string {
  const hex = (value: number, count: number) => value.toString(16).padStart(count, "0");
  return Array.from({ length: Math.ceil(bytes.length / BYTES_IN_A_ROW) }, (_, index) => {
    const row = [...bytes.subarray(index * BYTES_IN_A_ROW, (index + 1) * BYTES_IN_A_ROW)];
    const codes = row.map((byte) => hex(byte, 2)).join(" ").padEnd(BYTES_IN_A_ROW * 3);
    const text = String.fromCharCode(...row).replace(/[^ -~]/g, ".");
    return `${hex(index * BYTES_IN_A_ROW, 8)}: ${codes} ${text}`;
  }).join("\n");
}
