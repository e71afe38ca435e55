import { defineElement, type ElementFlag } from "../../core/declaration.ts";
import * as internal from "../../core/internal.ts";
import type { Pad } from "../../core/pad.ts";
import { boolean } from "../../core/property.ts";
import type { Answer, Format, Query } from "../../core/query.ts";
import { IS_LIVE, NUM_BUFFERS, SourceElement } from "../../core/source_element.ts";
import { changing } from "../caps.ts";
import { VIDEO_PADS } from "./properties.ts";

/** Its stream is its own, so it ends, seeks and answers for it, whatever has become of its input. */
class ImageFreeze extends SourceElement {
  override get flags(): readonly ElementFlag[] {
    return ["source"];
  }

  protected override canSeek(format: Format): boolean {
    return format === "time" && !this.isLive;
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "latency") return { live: this.isLive, min: 0n };
    return query.type === "duration" ? undefined : super[internal.answer](query, via);
  }
}

export const imagefreeze = defineElement({
  name: "imagefreeze",
  summary: "Repeats a still picture as video",
  klass: "Filter/Video",
  pads: VIDEO_PADS,
  properties: {
    "num-buffers": NUM_BUFFERS,
    "is-live": IS_LIVE,
    "allow-replace": boolean({ default: false, summary: "Each picture that comes takes the place of the last" }),
  },
  class: ImageFreeze,
  capsAcross: changing("framerate"),
  negotiates: true,
  node: "image-freeze",
});
