import { cwd } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  defineElement,
  type Format,
  int,
  internal,
  NUM_BUFFERS,
  type Pad,
  type Query,
  SourceElement,
  string,
} from "../../core/kit.ts";
import { printable } from "../../values/text.ts";
import { toUri } from "../../values/uri.ts";

/** Reads bytes from a path or a descriptor. */
export class FileSource extends SourceElement {
  get #location(): string | undefined {
    return "location" in this[internal.properties] ? this.get("location") : undefined;
  }

  get #size(): bigint | undefined {
    const size = Number(this.node?.get("size") ?? -1);
    return size < 0 ? undefined : BigInt(size);
  }

  protected override canSeek(format: Format): boolean {
    return format === "bytes" && this.#size !== undefined;
  }

  protected override errorSubject(): string {
    if ("fd" in this[internal.properties]) return `Cannot read descriptor ${this.get("fd")}`;
    return this.#location ? `Cannot read ${printable(this.#location)}` : `${this}`;
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    const location = this.#location;
    if (query.type === "uri") {
      return location ? toUri(location.startsWith("/") ? location : `./${location}`, cwd) : undefined;
    }
    if (query.type === "duration" && query.format === "bytes") return this.#size;
    if (query.type === "position" && query.format === "bytes") return this.node && BigInt(this.node.get("offset")!);
    return super[internal.answer](query, via);
  }
}

const BLOCK_SIZE = int({ default: 4096, min: 1, summary: "Bytes in each buffer" });

export const filesrc = defineElement({
  name: "filesrc",
  summary: "Reads a file",
  klass: "Source/File",
  rank: 256,
  schemes: ["file"],
  pads: { src: always() },
  properties: {
    location: string({ fixedWhileRunning: true, summary: "The file's path" }),
    blocksize: BLOCK_SIZE,
    "num-buffers": NUM_BUFFERS,
  },
  class: FileSource,
  node: "file-source",
});

export const fdsrc = defineElement({
  name: "fdsrc",
  summary: "Reads from an open file descriptor",
  klass: "Source/File",
  pads: { src: always() },
  properties: {
    fd: int({ default: 0, min: 0, fixedWhileRunning: true, summary: "The descriptor, which is left open" }),
    blocksize: BLOCK_SIZE,
    "num-buffers": NUM_BUFFERS,
  },
  class: FileSource,
  node: "file-source",
});
