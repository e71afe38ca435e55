import {
  type Answer,
  boolean,
  defineElement,
  type ElementFlag,
  type Format,
  internal,
  IS_LIVE,
  NUM_BUFFERS,
  type Pad,
  type Query,
  SourceElement,
} from "../../core/kit.ts";
import { changing } from "../../values/raw_caps.ts";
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
  module: "effects",
});
