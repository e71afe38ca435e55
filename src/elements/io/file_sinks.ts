import {
  always,
  type Answer,
  boolean,
  defineElement,
  int,
  internal,
  type Pad,
  type Query,
  SinkElement,
  sinkProperties,
  string,
} from "../../core/kit.ts";
import { printable } from "../../values/text.ts";

/** Writes bytes to a path or a descriptor. */
class FileSink extends SinkElement {
  protected override errorSubject(): string {
    if ("fd" in this[internal.properties]) return `Cannot write to descriptor ${this.get("fd")}`;
    const location = this.get("location");
    return location ? `Cannot write ${printable(location)}` : `${this}`;
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    const { node } = this;
    if (!node || !("format" in query) || query.format !== "bytes") {
      const answer = super[internal.answer](query, via);
      // A muxer's bytes have no times, but the muxer knows how far it is.
      const peer = query.type === "position" ? this.sinkPads[0][internal.farPeer] : undefined;
      return answer ?? (node && peer?.parent?.[internal.answer](query, peer));
    }
    if (query.type === "position") return BigInt(node.get("offset")!);
    if (query.type === "seeking") return { seekable: node.get("seekable") === true, start: 0n, end: undefined };
    return super[internal.answer](query, via);
  }
}

export const filesink = defineElement({
  name: "filesink",
  summary: "Writes a file",
  klass: "Sink/File",
  rank: 256,
  schemes: ["file"],
  pads: { sink: always() },
  properties: {
    ...sinkProperties({ sync: false }),
    location: string({ fixedWhileRunning: true, summary: "The file's path" }),
    append: boolean({ default: false, fixedWhileRunning: true, summary: "Adds to the file instead of replacing it" }),
    "o-sync": boolean({ default: false, fixedWhileRunning: true, summary: "Waits for each write to reach the disk" }),
  },
  class: FileSink,
  node: "file-sink",
  module: "files",
});

export const fdsink = defineElement({
  name: "fdsink",
  summary: "Writes to an open file descriptor",
  klass: "Sink/File",
  pads: { sink: always() },
  properties: {
    ...sinkProperties(),
    fd: int({ default: 1, min: 0, fixedWhileRunning: true, summary: "The descriptor, which is left open" }),
  },
  class: FileSink,
  node: "file-sink",
  module: "files",
});
