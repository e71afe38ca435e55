/** Showing what passes an element: the properties "silent", "last-message" and "dump". */
import type { NodeEvent } from "../../../ffi/mod.ts";
import {
  boolean,
  type Element,
  internal,
  type NativeElement,
  type Pad,
  reported,
  type Sample,
  toSample,
} from "../../core/kit.ts";

const BYTES_IN_A_ROW = 16;
let described = 0;

export const MESSAGES = {
  silent: boolean({ default: true, option: false, summary: `When false, describes each buffer in "last-message"` }),
  "last-message": reported<string | undefined>("string", {
    default: undefined,
    summary: "The latest buffer, in words",
  }),
};

export const DUMP = boolean({ default: false, option: false, summary: "Prints each buffer's bytes" });

function isOn(element: Element, name: string): boolean {
  return name in element[internal.properties] && element.get(name);
}

/** Makes a class show the buffers that its node posts as "passing". They are posted only while someone looks. */
export function reporting<Base extends typeof NativeElement>(base: Base): Base {
  return class extends (base as typeof NativeElement) {
    protected override prepareNode(): void {
      const handsOff = this.hasHandlers("handoff") && isOn(this, "signal-handoffs");
      this.node?.set("reports", handsOff || !this.get("silent") || isOn(this, "dump"));
    }

    protected override propertyChanged(name: string, value: unknown): void {
      super.propertyChanged(name, value);
      this.prepareNode();
    }

    protected override handlerAdded(): void {
      this.prepareNode();
    }

    protected override nodeEvent(event: NodeEvent): void {
      if (event.type === "passing") report(this, event);
      else super.nodeEvent(event);
    }
  } as typeof NativeElement as Base;
}

function report(element: Element, event: NodeEvent): void {
  const pad = element.sinkPads[0] ?? element.srcPads[0];
  const sample = toSample(event.takeBuffer()!);
  if (!element.get("silent")) {
    // The count makes each message differ from the last, so that each is notified.
    element[internal.store]("last-message", `${describe(sample, pad)} #${++described}`);
  }
  if (isOn(element, "dump") && sample.data.length > 0) console.log(hexDump(sample.data));
  if (isOn(element, "signal-handoffs")) element[internal.emit]("handoff", sample, pad);
  sample[Symbol.dispose]();
}

function describe(sample: Sample, pad: Pad): string {
  const { size, time, duration } = sample[internal.buffer];
  const facts = `${size} bytes, pts: ${clockText(time)}, duration: ${clockText(duration)}`;
  return `${pad.direction === "src" ? "create " : "chain  "} ******* (${pad.parent}:${pad.name}) (${facts})`;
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
