import type { NodeEvent } from "../../../ffi/mod.ts";
import { always, defineElement, internal, NativeElement, reported, signal } from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";
import { formatToCaps, type NativeFormat } from "../../values/native_format.ts";
import { containerCaps } from "./containers.ts";

/** Bytes in one of libavformat's containers, or a stream that came with its format. */
export interface FoundType {
  container?: string;
  format?: NativeFormat;
}

export class TypeFind extends NativeElement {
  #found: FoundType = {};

  /** What "have-type" is about, in FFmpeg's terms. */
  get found(): FoundType {
    return this.#found;
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "have-type") return super.nodeEvent(event);
    const { container, format } = this.#found = event.fields<FoundType>();
    const caps = container ? containerCaps(container) : formatToCaps(format);
    this.node?.set("caps", caps.toString());
    this.srcPads[0][internal.setCaps](caps);
    this[internal.store]("caps", caps);
    this.emit("have-type", 100, caps);
  }

  protected override nodeStopped(): void {
    this.#found = {};
    this[internal.store]("caps", undefined);
  }
}

export const typefind = defineElement({
  name: "typefind",
  summary: "Finds out what a stream of bytes is, by its content",
  klass: "Generic/Typefinder",
  pads: { sink: always(), src: always() },
  properties: { caps: reported<Caps | undefined>("caps", { default: undefined, summary: "The type that was found" }) },
  signals: { "have-type": signal<[probability: number, caps: Caps]>("The type is known; no data has passed yet") },
  class: TypeFind,
  node: "typefind",
});
