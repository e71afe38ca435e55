import { NativeNode } from "../../ffi/mod.ts";
import { defineElement } from "../core/declaration.ts";
import * as internal from "../core/internal.ts";
import { always } from "../core/pad_template.ts";
import { boolean } from "../core/property.ts";
import { SinkElement, sinkProperties } from "../core/sink_element.ts";
import type { StateChangeReturn, Transition } from "../core/state.ts";
import { RAW_VIDEO } from "./caps.ts";

class VideoSink extends SinkElement {
  #window: NativeNode | undefined;

  protected override prepareNode(node: NativeNode): void {
    if (!this.#window) {
      this.#window = new NativeNode("sdl-window", (event) => this.nodeEvent(event));
      this.#window.start();
    }
    node.set("window", this.#window.handle);
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-null" && this.#window) {
      this[internal.closing](this.#window.stop());
      this.#window = undefined;
    }
    return super.changeState(transition);
  }
}

export const sdlvideosink = defineElement({
  name: "sdlvideosink",
  summary: "Shows video in a window",
  klass: "Sink/Video",
  pads: { sink: always(RAW_VIDEO) },
  properties: {
    ...sinkProperties({ maxLateness: 5_000_000n, qos: true }),
    "force-aspect-ratio": boolean({ default: true, summary: "Keeps the picture's shape, with black borders" }),
  },
  class: VideoSink,
  node: "sdl-sink",
  module: "sdl",
  options: { "handle-events": true, "handle-expose": true, "show-preroll-frame": true },
});

export const VIDEO_SINKS = {
  sdlvideosink,
  ximagesink: { ...sdlvideosink, name: "ximagesink" },
  xvimagesink: { ...sdlvideosink, name: "xvimagesink" },
};
