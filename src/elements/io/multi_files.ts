import { formatFields, type NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  caps,
  defineElement,
  enumeration,
  int,
  internal,
  nanoseconds,
  NUM_BUFFERS,
  type Pad,
  SinkElement,
  sinkProperties,
  SourceElement,
} from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";
import { capsToFields } from "../../values/native_format.ts";
import { Structure } from "../../values/structure.ts";
import { pathPattern } from "./path_pattern.ts";

const INDEX = int({ default: 0, min: 0, live: true, summary: "The number of the next file" });

class MultiFileSink extends SinkElement {
  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "file") return super.nodeEvent(event);
    const { filename, index, ...rest } = event.fields<Record<string, number>>();
    const times = ["timestamp", "stream-time", "running-time", "duration"].filter((name) => name in rest);
    const fields = { filename, index, ...Object.fromEntries(times.map((name) => [name, BigInt(rest[name])])) };
    this.postMessage({ type: "element", structure: new Structure("GstMultiFileSink", fields) });
  }
}

export const multifilesink = defineElement({
  name: "multifilesink",
  summary: "Writes a series of numbered files",
  klass: "Sink/File",
  pads: { sink: always() },
  properties: {
    ...sinkProperties({ sync: false }),
    location: pathPattern(false),
    index: INDEX,
    "post-messages": boolean({ default: false, summary: `Posts an "element" message for each finished file` }),
    "max-files": int({ default: 0, min: 0, summary: "Removes its oldest files to keep this many; 0 keeps all" }),
    "next-file": enumeration({ buffer: 0, discont: 1, "key-frame": 2, "max-size": 4, "max-duration": 5 }, {
      default: "buffer",
      summary: "When a new file begins",
    }),
    "max-file-size": int({ default: 2 ** 31, min: 0, max: Number.MAX_SAFE_INTEGER, summary: `Bytes, for "max-size"` }),
    "max-file-duration": nanoseconds({ default: 2n ** 63n - 1n, summary: `For "max-duration"` }),
    "min-keyframe-distance": nanoseconds({ default: 10_000_000_000n, summary: `The shortest file, for "key-frame"` }),
  },
  class: MultiFileSink,
  node: "multi-file-sink",
  module: "files",
});

class MultiFileSource extends SourceElement {
  override [internal.acceptedCaps](_pad: Pad): Caps {
    return this.get("caps");
  }
}

export const multifilesrc = defineElement({
  name: "multifilesrc",
  summary: "Reads a series of numbered files, each as one buffer",
  klass: "Source/File",
  pads: { src: always() },
  properties: {
    location: pathPattern(true),
    index: INDEX,
    "start-index": int({ default: 0, min: 0, summary: "The first number, to which a loop returns" }),
    "stop-index": int({ default: -1, min: -1, summary: "The last number; -1 goes on until a file is missing" }),
    loop: boolean({ default: false, summary: "Starts again at the end" }),
    caps: caps({
      fixedWhileRunning: true,
      option: "format",
      toOption: (given) => given.isAny ? undefined : formatFields(capsToFields(given)),
      summary: "What the files hold; a frame rate gives them times",
    }),
    "num-buffers": NUM_BUFFERS,
  },
  class: MultiFileSource,
  node: "multi-file-source",
  module: "files",
});
